#include "rebalance/speedometer.h"

#include <sys/param.h>

#include "util/clock.h"

void speedometer_restart(struct speedometer *meter, uint64_t bytes)
{
    meter->warm_up = bytes / 3;
    meter->wanted = bytes - meter->warm_up;
    meter->bytes = meter->time = 0;
}

static void pass_time(struct speedometer *meter, uint64_t now)
{
    if (meter->senders > 0 && meter->warm_up == 0)
        meter->time += now - meter->last;
    meter->last = now;
}

void speedometer_begin_sending(struct speedometer *meter, uint64_t now)
{
    pass_time(meter, now);
    meter->senders++;
}

bool speedometer_end_sending(struct speedometer *meter, uint64_t bytes, uint64_t now)
{
    pass_time(meter, now);
    meter->senders--;
    meter->bytes += meter->warm_up == 0 ? bytes : 0;
    meter->warm_up -= MIN(meter->warm_up, bytes);
    return meter->bytes >= meter->wanted;
}

uint64_t speedometer_read(const struct speedometer *meter)
{
    return (uint64_t)((double)meter->bytes * (double)SECOND / (double)MAX(meter->time, 1));
}
