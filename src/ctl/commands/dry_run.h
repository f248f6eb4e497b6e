/* The report of a dry run of a change of layout. */
#ifndef EVENFS_CTL_COMMANDS_DRY_RUN_H
#define EVENFS_CTL_COMMANDS_DRY_RUN_H

#include "ctl/store_info.h"

/*
 * Prints the daemon's answer, which leads to `info->next`. Then fails with -ENOSPC if the job would
 * not fit.
 */
int dry_run_report(const struct evenfs_change *change, const struct store_info *info, bool json,
                   struct error *error);

#endif
