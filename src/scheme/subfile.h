/* The names of subfiles (W_2_3) and of their extents' copies (W_2_3.000000042). */
#ifndef EVENFS_SCHEME_SUBFILE_H
#define EVENFS_SCHEME_SUBFILE_H

#include "scheme/placement.h"

#define SUBFILE_NAME_MAX 208 /* with the terminator */

void subfile_name(const struct place *place, char name[SUBFILE_NAME_MAX]);
void subfile_copy_name(const struct place *place, uint32_t extent, char name[SUBFILE_NAME_MAX]);

/* Whether `name` is a copy's name in any layout, and if so of which extent. */
bool subfile_parse_copy_name(const char *name, uint32_t *extent);

#endif
