/* The parts of the command status. */
#ifndef EVENFS_CTL_STATUS_H
#define EVENFS_CTL_STATUS_H

#include "ctl/view.h"

/* "ok", "degraded" or "lost". */
const char *status_health_name(const struct evenfs_status *status);
/* The exit status for the store's health, or for what the caller found if that is worse. */
int status_exit(const struct evenfs_status *status, bool damaged, bool lost);

/* The report for people. */
void status_print(const struct view *view, const struct range_list *lost,
                  const struct evenfs_events *events);
/* Its field "action": what mends each thing that is wrong. Prints nothing if all is well. */
void status_advise(const struct view *view);

#endif
