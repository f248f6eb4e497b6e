/*
 * verify-layout -r N --extent-size BYTES --founders K FILE SEAT=DIR...
 *
 * Checks idle nodes against the file that they should hold, knowing only placement and the names
 * under subfiles/. Every copy must be on a holder, under its name and with the file's bytes, and
 * every extent that has a copy or any data must be on all its holders.
 */
#include <dirent.h>
#include <err.h>
#include <fcntl.h>
#include <getopt.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "scheme/subfile.h"

#define CHUNK 65536 /* the smallest extent */

struct survey {
    struct layout layout;
    off_t extent_size;
    int file;
    off_t size;
    const char *paths[SEAT_MAX + 1]; /* by seat */
    int subfiles[SEAT_MAX + 1];
};

/* Returns the bytes read, and zeroes the rest. */
static size_t read_chunk(int file, off_t offset, char chunk[CHUNK])
{
    ssize_t length = pread(file, chunk, CHUNK, offset);

    if (length < 0)
        err(1, "cannot read");
    memset(chunk + length, 0, CHUNK - (size_t)length);
    return (size_t)length;
}

static bool copy_matches(const struct survey *survey, int copy, uint32_t extent)
{
    char wanted[CHUNK];
    char seen[CHUNK];

    for (off_t offset = 0; offset < survey->extent_size; offset += CHUNK) {
        size_t length = read_chunk(survey->file, extent * survey->extent_size + offset, wanted);
        read_chunk(copy, offset, seen);
        if (memcmp(wanted, seen, length) != 0)
            return false;
    }
    return true;
}

static void check_holders(const struct survey *survey, uint32_t extent)
{
    char name[SUBFILE_NAME_MAX];
    struct place place;

    placement_find(&survey->layout, extent, &place);
    subfile_copy_name(&place, extent, name);
    SEAT_FOREACH (seat, place.holders) {
        if (faccessat(survey->subfiles[seat], name, F_OK, 0) != 0)
            errx(1, "%s lacks %s", survey->paths[seat], name);
    }
}

static void check_copy(const struct survey *survey, unsigned seat, const char *name)
{
    const char *path = survey->paths[seat];
    char proper_name[SUBFILE_NAME_MAX];
    struct place place;
    uint32_t extent;

    if (!subfile_parse_copy_name(name, &extent))
        errx(1, "%s has a stray file, %s", path, name);
    placement_find(&survey->layout, extent, &place);
    subfile_copy_name(&place, extent, proper_name);
    if (!(place.holders & seat_bit(seat)) || extent * survey->extent_size >= survey->size)
        errx(1, "%s has a surplus copy, %s", path, name);
    if (strcmp(name, proper_name) != 0)
        errx(1, "%s has %s, which should be named %s", path, name, proper_name);

    int copy = openat(survey->subfiles[seat], name, O_RDONLY);
    if (copy < 0 || !copy_matches(survey, copy, extent))
        errx(1, "%s has the wrong bytes in %s", path, name);
    close(copy);
    check_holders(survey, extent);
}

static void check_node(const struct survey *survey, unsigned seat)
{
    DIR *listing = fdopendir(dup(survey->subfiles[seat]));

    if (!listing)
        err(1, "%s", survey->paths[seat]);
    for (const struct dirent *entry; (entry = readdir(listing));) {
        if (strcmp(entry->d_name, ".") != 0 && strcmp(entry->d_name, "..") != 0)
            check_copy(survey, seat, entry->d_name);
    }
    closedir(listing);
}

/* Finds the extents of which no node has a copy. */
static void check_coverage(const struct survey *survey)
{
    static const char zeros[CHUNK];
    char chunk[CHUNK];

    for (off_t offset = 0; (offset = lseek(survey->file, offset, SEEK_DATA)) >= 0;
         offset += CHUNK) {
        offset -= offset % CHUNK;
        read_chunk(survey->file, offset, chunk);
        if (memcmp(chunk, zeros, CHUNK) != 0)
            check_holders(survey, (uint32_t)(offset / survey->extent_size));
    }
}

static void open_node(struct survey *survey, const char *operand)
{
    char *rest;
    unsigned long seat = strtoul(operand, &rest, 10);

    if (seat < 1 || seat > SEAT_MAX || *rest != '=')
        errx(2, "%s is not SEAT=DIR", operand);
    int node = open(rest + 1, O_DIRECTORY);
    survey->subfiles[seat] = openat(node, "subfiles", O_DIRECTORY);
    if (survey->subfiles[seat] < 0)
        errx(1, "%s has no subfiles directory", rest + 1);
    close(node);
    survey->paths[seat] = rest + 1;
    survey->layout.seats |= seat_bit((unsigned)seat);
}

static void parse_options(struct survey *survey, int argc, char **argv)
{
    static const struct option options[] = {
        {"extent-size", required_argument, NULL, 'e'},
        {"founders", required_argument, NULL, 'f'},
        {0},
    };

    for (int option; (option = getopt_long(argc, argv, "r:", options, NULL)) != -1;) {
        if (option == 'r')
            survey->layout.replicas = (unsigned)strtoul(optarg, NULL, 10);
        else if (option == 'f')
            survey->layout.founders = (unsigned)strtoul(optarg, NULL, 10);
        else if (option == 'e')
            survey->extent_size = strtol(optarg, NULL, 10);
    }
    if (!survey->layout.replicas || !survey->layout.founders || survey->extent_size < CHUNK ||
        argc - optind < 2)
        errx(2, "usage: verify-layout -r N --extent-size BYTES --founders K FILE SEAT=DIR...");
}

int main(int argc, char **argv)
{
    struct survey survey = {0};

    parse_options(&survey, argc, argv);
    survey.file = open(argv[optind], O_RDONLY);
    if (survey.file < 0)
        err(1, "%s", argv[optind]);
    survey.size = lseek(survey.file, 0, SEEK_END);
    for (int i = optind + 1; i < argc; i++)
        open_node(&survey, argv[i]);

    SEAT_FOREACH (seat, survey.layout.seats)
        check_node(&survey, seat);
    check_coverage(&survey);
    return 0;
}
