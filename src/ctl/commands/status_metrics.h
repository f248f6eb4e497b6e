/* The report of status in Prometheus's text format. Its names and labels are promised for ever. */
#ifndef EVENFS_CTL_COMMANDS_STATUS_METRICS_H
#define EVENFS_CTL_COMMANDS_STATUS_METRICS_H

#include "ctl/mounts.h"

/* A mount that has not answered has only evenfs_up, at 0. */
void status_metrics_print(const struct overview_list *list);

#endif
