"""One reader for the tables of all models, in the forms that people save them."""
