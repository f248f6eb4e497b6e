/*
 * The plain file that the store is held to. For each sector it keeps every value since the last
 * sync, and knows which of them a read may return now, and which after a crash.
 *
 * It covers a few windows of the file, which lie in different in-flight regions, across the edge
 * of one, and across the edge of a MiB. A write must stay within a window, or within the ballast,
 * whose bytes are not followed. The rest of the file is a hole.
 */
#ifndef EVENFS_SIM_MODEL_H
#define EVENFS_SIM_MODEL_H

#include <stdbool.h>

#include "content.h"
#include "node/trailer.h"

#define EXTENT_BYTES ((size_t)65536) /* as in most worlds; a few have larger ones */
#define EXTENT_BLOCKS 16
#define WINDOW_EXTENTS 4
#define MODEL_EXTENTS 16
#define MODEL_BLOCKS (MODEL_EXTENTS * EXTENT_BLOCKS)

#define BALLAST_START (2048 * EXTENT_BYTES)
#define BALLAST_END (2148 * EXTENT_BYTES)

struct model;

/* Where in the file the model's block number `block` lies, and where its window ends. */
uint64_t model_offset(unsigned block);
uint64_t model_window_end(unsigned block);

struct model *model_new(void);
/* The copy shares memory with the original, and must be freed first. */
struct model *model_copy(const struct model *model);
void model_free(struct model *model);

/* Call these before the store's call. Until model_confirm(), old and new are both right. */
void model_write(struct model *model, const uint8_t *data, size_t length, uint64_t offset);
void model_punch(struct model *model, uint64_t offset, uint64_t length);
void model_truncate(struct model *model, uint64_t size);
void model_confirm(struct model *model);

void model_sync(struct model *model);
void model_crash(struct model *model);

/* Each returns whether the store may say so, and from then on holds it to what it said. */
bool model_observe_size(struct model *model, uint64_t size);
/* The size must have been observed. `bytes` is a whole block, with zeros past the end. */
bool model_observe_block(struct model *model, unsigned block, const uint8_t *bytes, bool hole);
/* Prints what the block's first wrong sector holds, and what it may hold. */
void model_explain(const struct model *model, unsigned block, const uint8_t *bytes);

bool model_may_be_data(const struct model *model, unsigned block);
/* Fills `bytes` and returns true if the block is data that no crash may change. */
bool model_synced_block(const struct model *model, unsigned block, uint8_t *bytes);

enum model_tag {
    TAG_CHANGED = 1, /* set by every change to the block */
    TAG_ROTTEN = 2,  /* a copy was damaged: if it is torn by a crash, it may read as anything */
    TAG_LOST = 4,    /* every copy was damaged; cleared when all of it is durably replaced */
    TAG_GARBLED = 8, /* lost in a way that recovery may take for a torn write; cleared with it */
};

void model_tag(struct model *model, unsigned block, enum model_tag tag);
bool model_has_tag(const struct model *model, unsigned block, enum model_tag tag);
void model_untag_all(struct model *model, unsigned tags);

#endif
