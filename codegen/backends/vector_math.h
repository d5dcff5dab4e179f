/* exp, expm1, log, log1p and pow without branches, tables or calls, so that they vectorise inside a kernel's loop.
   libmvec's go lane by lane on an underflow or a NaN, and older releases lack some. Special values follow C99. These
   need a fused multiply-add; without one, the library's functions stand in. */
#include <math.h>
#include <stddef.h>
#include <stdint.h>

#if defined FP_FAST_FMA || defined __FMA__ || defined __ARM_FEATURE_FMA

#define MULADD(a, b, c) fma(a, b, c)
#define INLINE static inline __attribute__((always_inline))

/* The high part has few enough bits for its product with an exponent to be exact. */
#define LN2_HIGH 0x1.62e42fefa2p-1
#define LN2_LOW 0x1.9ef35793c7673p-41
#define LOG2_E 0x1.71547652b82fep0
/* Adding this rounds to a whole number, and leaves that number in the lowest bits. */
#define ROUNDER 0x1.8p52

typedef union { double value; uint64_t bits; } pun;

INLINE uint64_t bits_of(double x) { return (pun){.value = x}.bits; }
INLINE double from_bits(uint64_t bits) { return (pun){.bits = bits}.value; }

/* 2^k, for a whole k from -1022 to 1023. */
INLINE double two_to(double k) { return from_bits(bits_of(k + (ROUNDER + 1023.0)) << 52); }

/* exp(r) - 1 for |r| <= log(2)/2, by a Chebyshev interpolant. */
INLINE double small_expm1(double r)
{
    const double r2 = r * r, r4 = r2 * r2;
    const double low = fma(fma(0.00833333333332612, r, 0.04166666666666667), r2, fma(0.1666666666666667, r, 0.5));
    const double middle = fma(fma(2.755725533255441e-06, r, 2.480158732558584e-05), r2,
                              fma(0.00019841269874873975, r, 0.0013888888888883737));
    const double high = fma(2.0914707069612355e-09, r2, fma(2.510524515390137e-08, r, 2.7557273594799413e-07));
    return fma(fma(fma(high, r4, middle), r4, low), r2, r);
}

/* exp(x + rest), for a tiny rest. Scaling in two steps reaches subnormal results and infinity. */
INLINE double exp_of_sum(double x, double rest)
{
    const double raised = x < -750.0 ? -750.0 : x, y = raised > 710.0 ? 710.0 : raised;
    const double k = fma(y, LOG2_E, ROUNDER) - ROUNDER;
    const double r = fma(k, -LN2_HIGH, y) + fma(k, -LN2_LOW, rest);
    const double half = fma(k, 0.5, ROUNDER) - ROUNDER, scale = two_to(half);
    return fma(small_expm1(r), scale, scale) * two_to(k - half);
}

INLINE double inline_exp(double x) { return exp_of_sum(x, -0.0); }

/* Half of the result is formed first, since 2^k itself may overflow. */
INLINE double inline_expm1(double x)
{
    const double raised = x < -40.0 ? -40.0 : x, y = raised > 710.0 ? 710.0 : raised;
    const double k = fma(y, LOG2_E, ROUNDER) - ROUNDER, scale = two_to(k - 1.0);
    const double half = fma(small_expm1(fma(k, -LN2_LOW, fma(k, -LN2_HIGH, y))), scale, scale - 0.5);
    return fabs(x) < 0x1p-54 ? x : half + half;
}

/* A positive number as 2^k (1 + f), with 1 + f between sqrt(1/2) and sqrt(2). */
typedef struct { double k, f; } parts;

/* The parts of x/2^lift, for a normal x. */
INLINE parts split_normal(double x, double lift)
{
    const uint64_t root_half = 0x3fe6a09e667f3bcd, one = 0x3ff0000000000000;
    const uint64_t shifted = bits_of(x) + (one - root_half);
    return (parts){from_bits(shifted >> 52 | bits_of(0x1p52)) - (0x1p52 + 1023.0 + lift),
                   from_bits((shifted & 0x000fffffffffffff) + root_half) - 1.0};
}

INLINE parts split(double x) { return split_normal(x < 0x1p-1022 ? x * 0x1p54 : x, x < 0x1p-1022 ? 54.0 : 0.0); }

/* (2 atanh(s) - 2s)/s^3 as a function of z = s^2, for |s| <= 0.1716, by a Chebyshev interpolant. */
INLINE double atanh_rest(double z)
{
    const double z2 = z * z;
    const double middle = fma(fma(0.18181795631498243, z, 0.22222222391794727), z, 0.28571428570803253);
    const double high = fma(fma(0.1308675766695207, z, 0.13268760562036724), z, 0.15386240172447838);
    return fma(fma(high, z2 * z, middle), z2, fma(0.4000000000000088, z, 0.6666666666666666));
}

/* The logarithm of x, given what it is for a positive finite x. */
INLINE double at_edges(double x, double logarithm)
{
    const double upper = x < INFINITY ? logarithm : x, lower = x == 0.0 ? -INFINITY : NAN;
    return x > 0.0 ? upper : lower;
}

/* log(1 + f) = 2 atanh(s), where s = f/(2 + f) and so 2s = f - sf. */
INLINE double log_of_parts(parts p)
{
    const double s = p.f / (2.0 + p.f), z = s * s;
    return fma(p.k, LN2_HIGH, fma(s, fma(z, atanh_rest(z), -p.f), p.k * LN2_LOW) + p.f);
}

INLINE double inline_log(double x) { return at_edges(x, log_of_parts(split(x))); }

/* What the rounding of 1 + x drops is put back into f. */
INLINE double inline_log1p(double x)
{
    const double sum = 1.0 + x, dropped = x - (sum - 1.0);
    const parts p = split_normal(sum, 0.0);
    const double f = fma(dropped, two_to(p.k < 60.0 ? -p.k : -60.0), p.f);
    return x == 0.0 ? x : at_edges(sum, log_of_parts((parts){p.k, f}));
}

/* A logarithm in two doubles, since a power magnifies its error. */
typedef struct { double high, low; } long_log;

INLINE long_log long_log_of_parts(parts p)
{
    const double divisor = 2.0 + p.f, inverse = 1.0 / divisor, s = p.f * inverse, z = s * s;
    const double s_rest = fma(s, (divisor - 2.0) - p.f, fma(-s, divisor, p.f)) * inverse;
    const double whole = p.k * LN2_HIGH, head = fma(2.0, s, whole);
    const double tail = fma(s * z, atanh_rest(z), fma(s_rest, fma(2.0, z, 2.0), p.k * LN2_LOW))
                        + fma(2.0, s, whole - head);
    const double high = head + tail;
    return (long_log){high, (head - high) + tail};
}

/* x^y where x and the result are positive normal doubles, and otherwise NaN. It has half the steps of inline_pow. */
INLINE double inline_ordinary_pow(double x, double y)
{
    const long_log l = long_log_of_parts(split_normal(x, 0.0));
    const double product = y * l.high, rest = fma(y, l.low, fma(y, l.high, -product));
    const double k = fma(product, LOG2_E, ROUNDER) - ROUNDER, scale = two_to(k);
    const double power = fma(small_expm1(fma(k, -LN2_HIGH, product) + fma(k, -LN2_LOW, rest)), scale, scale);
    return (x >= 0x1p-1022) & (x < INFINITY) & (fabs(product) < 707.0) ? power : NAN;
}

INLINE double inline_pow(double x, double y)
{
    const double size = fabs(x);
    const long_log l = long_log_of_parts(split(size));
    const double product = y * at_edges(size, l.high), rest = fma(y, l.low, fma(y, l.high, -product));
    const double power = exp_of_sum(product, fabs(product) < 750.0 ? rest : 0.0);
    const double plain = (y == 0.0) | (size == 1.0) ? 1.0 : power;
    const double half = 0.5 * y, odd = copysign(plain, x);
    const double fractional = (x < 0.0) & (x > -INFINITY) ? NAN : plain;
    const double whole_power = half == floor(half) ? plain : odd;
    return y == floor(y) ? whole_power : fractional;
}

#else

#define MULADD(a, b, c) ((a) * (b) + (c))
#define inline_exp exp
#define inline_expm1 expm1
#define inline_log log
#define inline_log1p log1p
#define inline_pow pow
#define inline_ordinary_pow pow

#endif

/* A long loop calls one copy of each, which keeps its compilation short. */
#define SHARED _Pragma("omp declare simd notinbranch") static __attribute__((const, noinline, unused))

SHARED double shared_exp(double x) { return inline_exp(x); }
SHARED double shared_expm1(double x) { return inline_expm1(x); }
SHARED double shared_log(double x) { return inline_log(x); }
SHARED double shared_log1p(double x) { return inline_log1p(x); }
SHARED double shared_pow(double x, double y) { return inline_pow(x, y); }
SHARED double shared_ordinary_pow(double x, double y) { return inline_ordinary_pow(x, y); }
