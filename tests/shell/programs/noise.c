/* noise SEED BYTES: writes bytes that look random and depend only on the seed. */
#include <err.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

#define WORDS 8192

/* SplitMix64's output function. */
static uint64_t scramble(uint64_t value)
{
    value = (value ^ value >> 30) * UINT64_C(0xbf58476d1ce4e5b9);
    value = (value ^ value >> 27) * UINT64_C(0x94d049bb133111eb);
    return value ^ value >> 31;
}

int main(int argc, char **argv)
{
    if (argc != 3)
        errx(2, "usage: noise SEED BYTES");
    uint64_t state = scramble(strtoull(argv[1], NULL, 10));

    for (uint64_t left = strtoull(argv[2], NULL, 10); left > 0;) {
        uint64_t words[WORDS];
        size_t length = left < sizeof words ? left : sizeof words;

        for (size_t i = 0; i < WORDS; i++) {
            state += UINT64_C(0x9e3779b97f4a7c15);
            words[i] = scramble(state);
        }
        if (fwrite(words, 1, length, stdout) != length || fflush(stdout) != 0)
            err(1, "cannot write");
        left -= length;
    }
    return 0;
}
