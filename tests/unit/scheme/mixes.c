#include "mixes.h"

#include <float.h>
#include <string.h>
#include <sys/param.h>

const struct mix mixes[MIX_COUNT] = {
    {2, "", 8, {{0, 4, 4, 8}}},
    {3, "", 8, {{0, 4, 4, 4, 4, 12}}},
    {3, "", 9, {{0, 2, 4, 4, 8, 12}}},
    {3, "", 52.0 / 3, {{0, 1, 2, 3, 4, 6, 8, 12, 16}}},
    {3, "aabbccdd", 32.0 / 3, {{0, 4, 4, 4, 4, 4, 4, 4, 4}}},
    {3, "aabbcdd", 40.0 / 3, {{0, 4, 8, 4, 4, 12, 2, 6}}},
};

struct layout mix_layout(const struct mix *mix)
{
    struct layout layout = {.replicas = mix->replicas};

    while (layout.founders < SEAT_MAX && mix->sizes.of[layout.founders + 1] > 0)
        layout.seats |= seat_bit(++layout.founders);
    for (unsigned i = 0; mix->zones[i]; i++) {
        const size_t first = (size_t)(strchr(mix->zones, mix->zones[i]) - mix->zones);

        if (first < i)
            layout.zones[first + 1] = layout.zones[i + 1] = (uint8_t)(first + 1);
    }
    return layout;
}

struct layout mix_fit(const struct layout *layout, const struct by_seat *sizes)
{
    struct layout fitted = *layout;

    shares_fit(&fitted, layout, sizes, fitted.seats);
    return fitted;
}

struct layout mix_add(const struct layout *layout, struct by_seat *sizes, double size)
{
    const unsigned seat = seat_first(~layout->seats);
    struct layout grown = *layout;

    grown.seats |= seat_bit(seat);
    sizes->of[seat] = size;
    shares_fit(&grown, layout, sizes, seat_bit(seat));
    shares_fit(&grown, layout, sizes, grown.seats);
    return grown;
}

double mix_room(const struct layout *layout, const struct by_seat *sizes, uint32_t extents)
{
    uint32_t held[SEAT_MAX + 1] = {0};
    double room = DBL_MAX;
    struct place place;

    for (uint32_t extent = 0; extent < extents; extent++) {
        placement_find(layout, extent, &place);
        SEAT_FOREACH (seat, place.holders)
            held[seat]++;
    }
    SEAT_FOREACH (seat, layout->seats) {
        if (held[seat] > 0)
            room = MIN(room, sizes->of[seat] * extents / held[seat]);
    }
    return room;
}

double mix_excess(const struct layout *before, const struct layout *after, uint32_t extents)
{
    int64_t gains[SEAT_MAX + 1] = {0};
    int64_t least = 0;
    int64_t made = 0;
    struct place from;
    struct place to;

    for (uint32_t extent = 0; extent < extents; extent++) {
        placement_find(before, extent, &from);
        placement_find(after, extent, &to);
        made += seat_count(to.holders & ~from.holders);
        SEAT_FOREACH (seat, from.holders ^ to.holders)
            gains[seat] += to.holders & seat_bit(seat) ? 1 : -1;
    }
    SEAT_FOREACH (seat, after->seats)
        least += MAX(gains[seat], 0);
    return made ? (double)made / (double)least : 1;
}
