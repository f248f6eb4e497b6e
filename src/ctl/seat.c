#include "ctl/seat.h"

#include <errno.h>
#include <string.h>

#include "ctl/parse.h"
#include "ctl/path.h"
#include "ctl/terminal/wording.h"

/* The spelling is tried first, since looking at a path takes a while if its disk hangs. */
static int find_seats(const struct store_info *info, const char *word, seat_set *seats)
{
    char resolved[PATH_MAX];

    if (path_as_address(word, resolved)) {
        *seats = store_info_seats_at(info, resolved);
        return 0;
    }
    if (path_guess(word, 0, resolved) == 0 && (*seats = store_info_seats_at(info, resolved)))
        return 0;
    const int code = path_guess(word, PATH_GLANCE, resolved);
    if (code < 0 || (*seats = store_info_seats_at(info, resolved)))
        return code;
    if (path_hangs(resolved))
        return -ETIMEDOUT;
    for (unsigned i = 0; i < info->status.node_count; i++)
        if (path_same(info->nodes[i].path, resolved))
            *seats |= seat_bit(info->nodes[i].seat);
    return 0;
}

static bool may_exist(const char *path)
{
    struct statx facts;
    const int code = path_stat(path, 0, PATH_GLANCE, &facts);

    return code == 0 || code == -ETIMEDOUT;
}

static int resolve_number(const struct store_info *info, const char *word, seat_set namesakes,
                          struct error *error)
{
    unsigned seat = 0;
    const struct evenfs_node *node =
        parse_number(word, SEAT_MAX, &seat, error) == 0 ? store_info_seated(info, seat) : NULL;

    if (!node && namesakes)
        return error_set(error, -ENOENT,
                         "a bare number is a seat, and no node has that one; for the directory, "
                         "write ./%s",
                         word);
    if (!node)
        return error_set(error, -ENOENT, "no node has that seat; the store has %s",
                         wording_nodes(info->status.seats).text);
    if (namesakes & ~seat_bit(seat))
        return error_set(error, -EINVAL,
                         "that is the seat of %s, and also the directory of %s; write %s for the "
                         "one, or ./%s for the other",
                         node->path, wording_nodes(namesakes).text, text_quote(node->path).text,
                         word);
    return (int)seat;
}

int seat_resolve(const struct store_info *info, const char *word, struct error *error)
{
    seat_set seats = 0;

    if (!*info->nodes[0].path)
        return error_set(error, -EPERM, "only root and the mount's owner may change the store");
    int code = !parse_is_number(word) || may_exist(word) ? find_seats(info, word, &seats) : 0;

    if (parse_is_number(word))
        return resolve_number(info, word, seats, error);
    if (code == -ETIMEDOUT)
        return error_set(error, code,
                         "it does not answer; give the node's seat, or its path as 'evenfsctl "
                         "status %s' shows it",
                         text_quote(info->target).text);
    if (code < 0)
        return error_set(error, code, "%s", error_describe(code));
    if (!seats && path_is_device(word))
        return error_set(error, -ENOENT,
                         "it is a block device; give the node's directory or its seat, as "
                         "'evenfsctl status %s' shows them",
                         text_quote(info->target).text);
    if (!seats)
        return error_set(error, -ENOENT,
                         "it is not a node of this store; 'evenfsctl status %s' lists those",
                         text_quote(info->target).text);
    if (seat_count(seats) > 1)
        return error_set(error, -EINVAL, "%s have both had that path; give the seat instead",
                         wording_nodes(seats).text);
    return (int)seat_first(seats);
}
