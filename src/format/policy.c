#include "format/policy.h"

#include <string.h>

#include <xxhash.h>

#include "format/address.h"
#include "util/text.h"

bool policy_zone_name_is_valid(const char *name)
{
    if (strnlen(name, EVENFS_ZONE_MAX) == EVENFS_ZONE_MAX)
        return false;
    for (size_t length = 0; *name; name += length) {
        length = text_character_length(name);
        if (length == 0 || (unsigned char)*name < ' ' || *name == '\x7f')
            return false;
    }
    return true;
}

/* A name that is too long is cut and given a hash, since two may begin alike. */
static void name_host(char zone[EVENFS_ZONE_MAX], const char *path, const char *this_host)
{
    struct address address;
    const char *host = address_parse(&address, path) ? address.host : this_host;

    text_format(zone, EVENFS_ZONE_MAX, "%s", host);
    if (strlen(host) >= EVENFS_ZONE_MAX)
        text_format(zone, EVENFS_ZONE_MAX, "%.54s~%08x", host,
                    (unsigned)XXH3_64bits(host, strlen(host)));
    if (!zone[0] || !policy_zone_name_is_valid(zone))
        text_format(zone, EVENFS_ZONE_MAX, "localhost");
}

void policy_follow_hosts(struct policy *policy, seat_set seats, const char *const *paths,
                         const char *this_host)
{
    char first[EVENFS_ZONE_MAX];
    char host[EVENFS_ZONE_MAX];
    bool several = false;

    name_host(first, paths[seat_first(seats)], this_host);
    SEAT_FOREACH (seat, seats) {
        name_host(host, paths[seat], this_host);
        several |= strcmp(host, first) != 0;
    }
    SEAT_FOREACH (seat, seats & ~policy->given) {
        name_host(host, paths[seat], this_host);
        text_format(policy->zones[seat], EVENFS_ZONE_MAX, "%s", several ? host : "");
    }
}

void policy_apply(struct policy *policy, struct layout *layout)
{
    memset(layout->zones, 0, sizeof layout->zones);
    policy->given &= layout->seats;
    for (unsigned seat = 1; seat <= SEAT_MAX; seat++) {
        const bool occupied = layout->seats & seat_bit(seat);

        if (!occupied || !policy->by_size)
            layout->biases[seat] = 0;
        if (!occupied)
            policy->zones[seat][0] = '\0';
        for (unsigned first = 1; first < seat && policy->zones[seat][0] && !layout->zones[seat];
             first++) {
            if (strcmp(policy->zones[first], policy->zones[seat]) == 0)
                layout->zones[first] = layout->zones[seat] = (uint8_t)first;
        }
    }
}
