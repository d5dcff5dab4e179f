/* exp, log and pow without branches, tables or calls, so that they vectorise inside a kernel's loop. libmvec's are
   slower, and go lane by lane on an underflow or a NaN. Special values follow C99. These need a fused multiply-add;
   without one, the library's functions stand in. */
#include <math.h>
#include <stddef.h>
#include <stdint.h>

#if defined FP_FAST_FMA || defined __FMA__ || defined __ARM_FEATURE_FMA

#define MULADD(a, b, c) fma(a, b, c)
#define INLINE static inline __attribute__((always_inline))

/* The high part has few enough bits for its product with an exponent to be exact. */
#define LN2_HIGH 0x1.62e42fefa2p-1
#define LN2_LOW 0x1.9ef35793c7673p-41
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
    const double k = fma(y, 0x1.71547652b82fep0, ROUNDER) - ROUNDER;
    const double r = fma(k, -LN2_HIGH, y) + fma(k, -LN2_LOW, rest);
    const double half = fma(k, 0.5, ROUNDER) - ROUNDER, scale = two_to(half);
    return fma(small_expm1(r), scale, scale) * two_to(k - half);
}

INLINE double inline_exp(double x) { return exp_of_sum(x, -0.0); }

/* A positive x as 2^k (1 + f), with 1 + f between sqrt(1/2) and sqrt(2). */
typedef struct { double k, f; } parts;

INLINE parts split(double x)
{
    const uint64_t root_half = 0x3fe6a09e667f3bcd, one = 0x3ff0000000000000;
    const uint64_t shifted = bits_of(x < 0x1p-1022 ? x * 0x1p54 : x) + (one - root_half);
    const double bias = x < 0x1p-1022 ? 0x1p52 + 1077.0 : 0x1p52 + 1023.0;
    return (parts){from_bits(shifted >> 52 | bits_of(0x1p52)) - bias,
                   from_bits((shifted & 0x000fffffffffffff) + root_half) - 1.0};
}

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
INLINE double inline_log(double x)
{
    const parts p = split(x);
    const double s = p.f / (2.0 + p.f), z = s * s;
    return at_edges(x, fma(p.k, LN2_HIGH, fma(s, fma(z, atanh_rest(z), -p.f), p.k * LN2_LOW) + p.f));
}

/* exp(y log|x|), with the logarithm in two doubles, since y magnifies its error. */
INLINE double inline_pow(double x, double y)
{
    const double size = fabs(x);
    const parts p = split(size);
    const double divisor = 2.0 + p.f, inverse = 1.0 / divisor, s = p.f * inverse, z = s * s;
    const double s_rest = fma(s, (divisor - 2.0) - p.f, fma(-s, divisor, p.f)) * inverse;
    const double whole = p.k * LN2_HIGH, head = fma(2.0, s, whole);
    const double tail = fma(s * z, atanh_rest(z), fma(s_rest, fma(2.0, z, 2.0), p.k * LN2_LOW))
                        + fma(2.0, s, whole - head);
    const double high = head + tail, low = (head - high) + tail;
    const double product = y * at_edges(size, high), rest = fma(y, low, fma(y, high, -product));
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
#define inline_log log
#define inline_pow pow

#endif

/* A long loop calls one copy of each, which keeps its compilation short. */
#define SHARED _Pragma("omp declare simd notinbranch") static __attribute__((const, noinline, unused))

SHARED double shared_exp(double x) { return inline_exp(x); }
SHARED double shared_log(double x) { return inline_log(x); }
SHARED double shared_pow(double x, double y) { return inline_pow(x, y); }
