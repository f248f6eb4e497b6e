/* The status for people, made for 80 columns. */
#ifndef EVENFS_CTL_COMMANDS_STATUS_TEXT_H
#define EVENFS_CTL_COMMANDS_STATUS_TEXT_H

#include "ctl/store_info.h"

void status_text_print(const struct store_info *info, const struct range_list *lost,
                       const struct evenfs_events *events);

#endif
