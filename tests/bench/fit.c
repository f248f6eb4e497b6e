/*
 * Prints, for some sets of disks, the room that even and fitted shares reach of the ideal, the
 * copies that a refit moves over the least that its shares need, and the CPU time of a fit.
 */
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "../unit/scheme/mixes.h"

#define EXTENTS 100000
#define ADDED_SIZE 16

static void print_row(const struct mix *mix)
{
    const struct layout even = mix_layout(mix);
    const clock_t start = clock();
    const struct layout fitted = mix_fit(&even, &mix->sizes);
    const double seconds = (double)(clock() - start) / CLOCKS_PER_SEC;
    struct by_seat sizes = mix->sizes;

    if (even.founders == SEAT_MAX) {
        printf("%d of 2 to 16", SEAT_MAX);
    } else {
        SEAT_FOREACH (seat, even.seats)
            printf("%s%g", seat > 1 ? " " : "", sizes.of[seat]);
    }
    printf("\t%s\t%u\t%.3f\t%.3f\t%.2f", mix->zones[0] ? mix->zones : "-", mix->replicas,
           mix_room(&even, &sizes, EXTENTS) / mix->ideal,
           mix_room(&fitted, &sizes, EXTENTS) / mix->ideal, mix_excess(&even, &fitted, EXTENTS));
    if (even.founders == SEAT_MAX) {
        fputs("\t-", stdout);
    } else {
        const struct layout grown = mix_add(&fitted, &sizes, ADDED_SIZE);

        printf("\t%.2f", mix_excess(&fitted, &grown, EXTENTS));
    }
    sizes = mix->sizes;
    sizes.of[1] *= 2;
    const struct layout doubled = mix_fit(&fitted, &sizes);
    printf("\t%.2f\t%.2f\n", mix_excess(&fitted, &doubled, EXTENTS), seconds);
}

int main(void)
{
    struct mix many = {.replicas = 3, .zones = ""};

    /* None is so large that it cannot be filled. */
    for (unsigned seat = 1; seat <= SEAT_MAX; seat++) {
        many.sizes.of[seat] = 2 + seat * 7 % 15;
        many.ideal += many.sizes.of[seat] / many.replicas;
    }
    puts("disks\tzones\tr\troom: even\tfitted\tmoved/least: fit\tadd a 16\tfirst doubles\t"
         "seconds to fit");
    for (unsigned i = 0; i < MIX_COUNT; i++)
        print_row(&mixes[i]);
    print_row(&many);
    return fflush(stdout) == 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}
