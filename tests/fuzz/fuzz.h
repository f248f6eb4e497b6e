/* What the libFuzzer targets share. Each target defines the two functions at the top. */
#ifndef EVENFS_FUZZ_FUZZ_H
#define EVENFS_FUZZ_FUZZ_H

#include "../sim/heap.h"
#include "../sim/world.h"

/* An input, which is consumed from the front. */
struct input {
    const uint8_t *bytes;
    size_t length;
};

void fuzz_try(struct input input);
/* Writes a valid input for the fuzzer to start from, and returns its length. */
size_t fuzz_sample(uint8_t *bytes, size_t room, struct random *random);

/* What the input lacks is given as zeros. */
void input_take(struct input *input, void *value, size_t size);
uint8_t input_byte(struct input *input);

/* Copies as much as fits, and returns how much that was. */
size_t fuzz_copy(uint8_t *bytes, size_t room, const void *sample, size_t length);

#define REQUIRE(condition) ((condition) ? (void)0 : fuzz_fail(__FILE__, __LINE__, #condition))
_Noreturn void fuzz_fail(const char *file, int line, const char *condition);

/* A fresh fork of a store with K=4, r=3 and data in it, not mounted. */
void fuzz_world(struct world *world);
/* The same, killed at a seeded step of a seeded job, so that its records use many fields. */
void fuzz_busy_world(struct world *world, struct random *random);
/* The mounted fork of fuzz_world() still has its bytes. It is quicker than world_check_file(). */
void fuzz_check_file(struct world *world);
/* Attaches a node to the bay, for the caller to give to node_free(). */
struct node *fuzz_attach(const struct world *world, unsigned bay);
/* What a bay's manifest and state say, for records_free(); NULL if they are refused. */
struct records *fuzz_read_records(const struct world *world, unsigned bay);
/* As fuzz_sample(), for targets that take the body of a state. */
size_t fuzz_sample_state(uint8_t *bytes, size_t room, struct random *random);

#endif
