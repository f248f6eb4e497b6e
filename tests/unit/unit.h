/* What the unit tests share. Each test file is one program, which gets its main() from here. */
#ifndef EVENFS_TESTS_UNIT_H
#define EVENFS_TESTS_UNIT_H

#include <check.h>
#include <limits.h>
#include <stddef.h>
#include <stdint.h>

#include "scheme/placement.h"

#define COUNT_OF(array) ((int)(sizeof(array) / sizeof *(array)))

/* ck_assert() for inner loops: it makes no system call when the condition holds. */
#define REQUIRE(condition) ((condition) ? (void)0 : unit_fail(__FILE__, __LINE__, #condition))

_Noreturn void unit_fail(const char *file, int line, const char *condition);

/* Defined by each test file. A seeded test is a loop test, so a failure names its seed. */
void unit_add_tests(TCase *tests);

struct random {
    uint64_t state; /* any seed will do */
};

uint64_t random_next(struct random *random);
/* From `low` to `high`, both included. */
uint32_t random_between(struct random *random, uint32_t low, uint32_t high);
void random_fill(struct random *random, void *buffer, size_t length);
/* One seat of a set that is not empty. */
unsigned random_seat(struct random *random, seat_set seats);

/* A store as created, on seats 1 to `nodes`. */
struct layout unit_layout(unsigned nodes, unsigned replicas);
/* The layout once that seat has left. The others keep their biases and their zones. */
struct layout unit_layout_without(const struct layout *layout, unsigned leaver);
/* On some of the seats up to `highest`, with biases and zones. */
struct layout random_layout(struct random *random, unsigned highest);

/* Makes an empty directory, for the test to remove, and gives its canonical path. */
void unit_make_directory(char path[PATH_MAX]);

#endif
