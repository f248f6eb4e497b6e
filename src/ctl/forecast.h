/* The report of a dry run of add, remove or replace. */
#ifndef EVENFS_CTL_FORECAST_H
#define EVENFS_CTL_FORECAST_H

#include "ctl/view.h"

/* Prints the daemon's answer. Then fails with -ENOSPC if the job would not fit. */
int forecast_report(const struct evenfs_change *change, const struct view *view, bool json,
                    struct error *error);

#endif
