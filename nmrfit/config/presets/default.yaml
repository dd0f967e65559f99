# Every stage, each at the defaults that `nmrfit config` prints.
