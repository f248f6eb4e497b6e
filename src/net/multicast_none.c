/* Stands in for the bus in a build without DDS. No end ever opens. */
#include "net/multicast.h"

#include <errno.h>

unsigned multicast_channel_limit(void)
{
    return 0;
}

int multicast_open(struct multicast **result, const struct bus_setup *setup,
                   const struct multicast_end *end, struct error *error)
{
    (void)setup, (void)end;
    *result = NULL;
    return error_set(error, -ENOTSUP,
                     "cannot use multicast: this evenfs-node was built --without-multicast");
}

int multicast_meet(struct multicast *multicast, uint64_t patience)
{
    (void)multicast, (void)patience;
    return -ENOTSUP;
}

/* NOLINTBEGIN(readability-non-const-parameter) */
int multicast_send(struct multicast *multicast, unsigned channel, seat_set receivers,
                   uint64_t ticket, const uint8_t *bytes, size_t length, uint64_t patience,
                   uint64_t *sent)
{
    (void)multicast, (void)channel, (void)receivers, (void)ticket;
    (void)bytes, (void)length, (void)patience, (void)sent;
    return -ENOTSUP;
}
/* NOLINTEND(readability-non-const-parameter) */

void multicast_close(struct multicast *multicast)
{
    (void)multicast;
}
