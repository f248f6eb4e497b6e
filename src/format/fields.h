/* The groups of fields that every format's state has in common. Each codes in either direction. */
#ifndef EVENFS_FORMAT_FIELDS_H
#define EVENFS_FORMAT_FIELDS_H

#include "format/ledger.h"
#include "format/roster.h"
#include "util/codec.h"

/* Keys lie below `limit`. With a `maximum` of 1 it is a set, and its values are left out. */
void fields_runs(struct codec *codec, struct runmap *map, uint64_t limit, uint64_t maximum);

/* The store's id, the file's name and the extent size. */
void fields_identity(struct codec *codec, struct roster *roster, struct ledger *ledger);
void fields_layout(struct codec *codec, struct layout *layout);
/* The size, the attributes, the allocation map and the in-flight bits. */
void fields_file(struct codec *codec, const struct roster *roster, struct ledger *ledger);
void fields_jobs(struct codec *codec, struct job_records *jobs);
/* From format 2 on. */
void fields_open_scrub(struct codec *codec, struct job_records *jobs);
/* The id, the path, and whether it is absent. */
void fields_member(struct codec *codec, struct member_record *record);
void fields_errors(struct codec *codec, struct account *account);

#endif
