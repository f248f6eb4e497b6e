#include "scheme/shares.h"

#include <float.h>
#include <string.h>
#include <sys/param.h>

#include "scheme/zones.h"
#include "util/memory.h"
#include "util/scope.h"

/* Samples are of the first extents, which most files have. A fit comes close on a short one. */
#define SAMPLE_LONG 65536U
#define SAMPLE_SHORT 8192U
#define BISECTIONS 64

/* How many times the biases are nudged: at first, after each shift, and at last. */
#define STEPS_FIRST 16
#define STEPS_SHIFTED 6
#define STEPS_LAST 6
/* The seats push against each other, so a whole step would overshoot. */
#define DAMPING 0.8
#define SHIFTS 16
#define SHIFT_FIRST (BIAS_FULL / 4)
/* A shift may cost this much of the room. */
#define ROOM_SLACK 0.005

void shares_measure(const struct layout *layout, struct by_seat *shares)
{
    struct place place;

    *shares = (struct by_seat){{0}};
    if (layout_is_plain(layout)) {
        SEAT_FOREACH (seat, layout->seats)
            shares->of[seat] = (double)layout->replicas / seat_count(layout->seats);
        return;
    }
    for (uint32_t extent = 0; extent < SAMPLE_LONG; extent++) {
        placement_find(layout, extent, &place);
        for (unsigned i = 0; i < place.replicas; i++)
            shares->of[place.order[i]] += 1.0 / SAMPLE_LONG;
    }
}

double shares_room(seat_set seats, const struct by_seat *sizes, const struct by_seat *shares)
{
    double room = DBL_MAX;

    SEAT_FOREACH (seat, seats) {
        if (shares->of[seat] > 0)
            room = MIN(room, sizes->of[seat] / shares->of[seat]);
    }
    return room;
}

/* The share that fills a disk when the file reaches `room`. No seat holds an extent twice. */
static double filling_share(double size, double room)
{
    return size < room ? size / room : 1;
}

/* How many copies of each extent the zones would hold, with every disk filled at `room`. */
static double count_copies(const struct zone *zones, unsigned count, const struct by_seat *sizes,
                           double room)
{
    double copies = 0;

    for (const struct zone *zone = zones; zone < zones + count; zone++) {
        double held = 0;

        SEAT_FOREACH (seat, zone->seats)
            held += filling_share(sizes->of[seat], room);
        copies += MIN(MAX(held, zone->fewest), zone->most);
    }
    return copies;
}

/* The largest room at which they hold that many. */
static double find_room(const struct zone *zones, unsigned count, const struct by_seat *sizes,
                        double copies)
{
    double low = 0;
    double high = 1;

    for (unsigned seat = 1; seat <= SEAT_MAX; seat++)
        high += sizes->of[seat];
    for (unsigned i = 0; i < BISECTIONS; i++) {
        const double middle = (low + high) / 2;

        *(count_copies(zones, count, sizes, middle) >= copies ? &low : &high) = middle;
    }
    return low;
}

void shares_find_ideal(const struct layout *layout, const struct by_seat *sizes,
                       struct by_seat *shares)
{
    struct zones zones;

    zones_list(layout, &zones);
    const double room = find_room(zones.each, zones.count, sizes, layout->replicas);

    *shares = (struct by_seat){{0}};
    for (const struct zone *zone = zones.each; zone < zones.each + zones.count; zone++) {
        const struct zone unbounded = {zone->seats, 0, SEAT_MAX};
        const double own = find_room(&unbounded, 1, sizes, count_copies(zone, 1, sizes, room));

        SEAT_FOREACH (seat, zone->seats)
            shares->of[seat] = filling_share(sizes->of[seat], own);
    }
}

/*
 * The bias that would change a seat's share from `held` to `wanted`, if the others stood still.
 * Moving to the back costs it a fraction of what it has, and moving to the front gains it a
 * fraction of what it lacks.
 */
static double find_bias(double bias, double held, double wanted)
{
    const double rest = MAX(1 - (bias < 0 ? -bias : bias), 0.02);
    const double unbiased = MIN(MAX(bias < 0 ? held / rest : 1 - (1 - held) / rest, 0.02), 0.98);
    const double now = bias < 0 ? unbiased * (1 + bias) : unbiased + bias * (1 - unbiased);
    const double aim = now + wanted - held;

    return (aim - unbiased) / (aim < unbiased ? unbiased : 1 - unbiased);
}

struct fit {
    const struct layout *old;
    const struct by_seat *sizes;
    struct by_seat ideal;
    seat_set free;
    struct {
        uint8_t order[SEAT_MAX]; /* which no bias changes */
        seat_set holders;        /* until now */
    } sample[SAMPLE_LONG];
};

/* Some biases, and what they come to. */
struct trial {
    struct layout layout;
    struct by_seat shares;
    double room;
    uint32_t new_copies;
};

static void evaluate(const struct fit *fit, struct trial *trial, uint32_t extents)
{
    struct place place = {.count = seat_count(trial->layout.seats)};

    trial->shares = (struct by_seat){{0}};
    trial->new_copies = 0;
    for (uint32_t extent = 0; extent < extents; extent++) {
        memcpy(place.order, fit->sample[extent].order, sizeof place.order);
        placement_choose(&trial->layout, extent, &place);
        for (unsigned i = 0; i < place.replicas; i++)
            trial->shares.of[place.order[i]] += 1.0 / extents;
        trial->new_copies += seat_count(place.holders & ~fit->sample[extent].holders);
    }
    trial->room = shares_room(trial->layout.seats, fit->sizes, &trial->shares);
}

static int32_t clamp_bias(double bias)
{
    return (int32_t)MIN(MAX(bias, -BIAS_FULL), BIAS_FULL);
}

/*
 * Moves each free bias one step. If some seats are fixed, it aims to fill when the first of those
 * does.
 */
static void nudge(const struct fit *fit, struct trial *trial)
{
    const seat_set fixed = trial->layout.seats & ~fit->free;
    const double room = shares_room(fixed, fit->sizes, &trial->shares);

    SEAT_FOREACH (seat, fit->free) {
        const double wanted =
            fixed ? filling_share(fit->sizes->of[seat], room) : fit->ideal.of[seat];
        const double held = trial->shares.of[seat];
        int32_t *bias = &trial->layout.biases[seat];

        *bias = clamp_bias(BIAS_FULL * find_bias((double)*bias / BIAS_FULL, held,
                                                 held + DAMPING * (wanted - held)));
        if (fixed && fit->old->seats & seat_bit(seat))
            *bias = MAX(*bias, fit->old->biases[seat]);
    }
}

static void converge(const struct fit *fit, struct trial *trial, unsigned steps, uint32_t extents)
{
    evaluate(fit, trial, extents);
    for (unsigned step = 0; step < steps; step++) {
        nudge(fit, trial);
        evaluate(fit, trial, extents);
    }
}

/*
 * Raising all the biases together changes few shares, so many sets of biases fit alike. They differ
 * in how much has to move, and this looks among them for the least.
 */
static void spare_moves(const struct fit *fit, struct trial *best)
{
    const double room = best->room * (1 - ROOM_SLACK);
    int32_t shift = SHIFT_FIRST;

    for (unsigned i = 0; i < SHIFTS; i++) {
        struct trial trial = *best;

        SEAT_FOREACH (seat, fit->free)
            trial.layout.biases[seat] = clamp_bias(trial.layout.biases[seat] + shift);
        converge(fit, &trial, STEPS_SHIFTED, SAMPLE_SHORT);
        if (trial.room >= room && trial.new_copies < best->new_copies)
            *best = trial;
        else
            shift = shift > 0 ? -shift : -shift / 2;
    }
}

void shares_fit(struct layout *layout, const struct layout *old, const struct by_seat *sizes,
                seat_set free)
{
    AUTO_FREE struct fit *fit = memory_new(1, sizeof *fit);
    struct trial kept = {.layout = *layout};
    struct trial trial = kept;
    struct place place;

    fit->old = old;
    fit->sizes = sizes;
    fit->free = free;
    shares_find_ideal(layout, sizes, &fit->ideal);
    for (uint32_t extent = 0; extent < SAMPLE_LONG; extent++) {
        placement_order(layout, extent, &place);
        memcpy(fit->sample[extent].order, place.order, sizeof place.order);
        if (extent >= SAMPLE_SHORT)
            continue;
        placement_find(old, extent, &place);
        fit->sample[extent].holders = place.holders;
    }
    converge(fit, &trial, STEPS_FIRST, SAMPLE_SHORT);
    if (free == layout->seats)
        spare_moves(fit, &trial);
    converge(fit, &trial, STEPS_LAST, SAMPLE_LONG);
    evaluate(fit, &kept, SAMPLE_LONG);
    if (trial.room > kept.room)
        *layout = trial.layout;
}
