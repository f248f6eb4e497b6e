/* What to type when the status shows something wrong. */
#ifndef EVENFS_CTL_COMMANDS_STATUS_ADVICE_H
#define EVENFS_CTL_COMMANDS_STATUS_ADVICE_H

#include "ctl/store_info.h"

/*
 * Prints the field "action": what mends each thing that is wrong. Then "hint", for what could be
 * better.
 */
void status_advice_print(const struct store_info *info);

#endif
