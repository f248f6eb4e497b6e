#include "format/policy.h"

#include <string.h>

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

void policy_apply(struct policy *policy, struct layout *layout)
{
    memset(layout->zones, 0, sizeof layout->zones);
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
