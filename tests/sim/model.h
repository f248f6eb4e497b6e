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
#include "format/trailer.h"

#define EXTENT_BYTES ((size_t)65536) /* as in most worlds; a few have larger ones */
#define EXTENT_BLOCKS 16
#define WINDOW_EXTENTS 4
#define MODEL_EXTENTS 16
#define MODEL_BLOCKS (MODEL_EXTENTS * EXTENT_BLOCKS)

#define BLOCK_FOREACH(block) for (unsigned block = 0; (block) < MODEL_BLOCKS; (block)++)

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

/* The least since the last sync. Past it, a copy may have bytes that are yet to be cut off. */
uint64_t model_least_size(const struct model *model);

/* Each returns whether the store may say so, and from then on holds it to what it said. */
bool model_observe_size(struct model *model, uint64_t size);
/* The size must have been observed. `bytes` is a whole block, with zeros past the end. */
bool model_observe_block(struct model *model, unsigned block, const uint8_t *bytes, bool hole);
/* Prints what the block's first wrong sector holds, and what it may hold. */
void model_explain(const struct model *model, unsigned block, const uint8_t *bytes);

bool model_may_be_data(const struct model *model, unsigned block);
/* Whether the block may have more than one value now, and whether a crash may change it. */
bool model_is_uncertain(const struct model *model, unsigned block);
bool model_is_unsynced(const struct model *model, unsigned block);
/* Fills `bytes` and returns true if the block has one value, which no crash may change. */
bool model_settled_block(const struct model *model, unsigned block, uint8_t *bytes);
/* The same, for a block that is data and is not lost. */
bool model_synced_block(const struct model *model, unsigned block, uint8_t *bytes);

enum model_tag {
    /* The model sets these. */
    TAG_CHANGED = 1 << 0,
    TAG_REPLACED = 1 << 1, /* all of it, by a change that was confirmed and awaits a sync */
    /* These end when such a change is synced. */
    TAG_ROTTEN = 1 << 2, /* a copy was damaged */
    TAG_LOST = 1 << 3,   /* harm has left no proof of it */
    TAG_WILD = 1 << 4,   /* the next read, which ends it too, may return anything */
    /* This ends when such a change is confirmed. Until then, no sync settles the block. */
    TAG_FORFEIT = 1 << 5, /* writes to it may be lost, so each byte may be any since the sync */
    /* This ends at any sync. */
    TAG_DIRTY = 1 << 6, /* the store may have written it, if only with what it held */
    /* The model only carries these. */
    TAG_IN_FLIGHT = 1 << 7,   /* its region has changed since the last clean unmount */
    TAG_CRASHED = 1 << 8,     /* and there was a crash, which may not have been recovered from */
    TAG_CONDEMNABLE = 1 << 9, /* the store may call it lost */
};

void model_tag(struct model *model, unsigned block, enum model_tag tag);
/* Whether it has any of them. */
bool model_has_tag(const struct model *model, unsigned block, unsigned tags);
bool model_any_has_tag(const struct model *model, unsigned tags);
void model_untag(struct model *model, unsigned block, unsigned tags);
void model_untag_all(struct model *model, unsigned tags);

#endif
