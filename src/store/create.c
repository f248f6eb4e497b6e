/* Making a new store. */
#include "store/internal.h"
#include "store/vet.h"

#define EXTENT_SIZE_DEFAULT (UINT32_C(1) << 20)
#define EXTENTS_COMFORTABLE (UINT64_C(1) << 18)

static int choose_shape(struct state *state, const struct store_recipe *recipe, unsigned count,
                        struct error *error)
{
    unsigned replicas = recipe->replicas ? recipe->replicas : MIN(count, 3);
    uint64_t extent_size = recipe->extent_size ? recipe->extent_size : EXTENT_SIZE_DEFAULT;
    const char *name = recipe->name ? recipe->name : "data";

    while (!recipe->extent_size && extent_size < EXTENT_SIZE_MAX &&
           recipe->size > extent_size * EXTENTS_COMFORTABLE)
        extent_size *= 2;

    if (count < 2)
        return error_set(error, -EINVAL, "a store needs at least 2 directories, for 2 copies");
    if (count > SEAT_MAX)
        return error_set(error, -EINVAL, "a store has at most %d nodes, and %u were given",
                         SEAT_MAX, count);
    if (replicas < 2 || replicas > count)
        return error_set(error, -EINVAL,
                         "r = %u is out of range: %u directories can keep from 2 to %u copies",
                         replicas, count, count);
    if (!trailer_extent_size_is_valid(extent_size))
        return error_set(error, -EINVAL,
                         "the extent size must be a power of two from 64 KiB to 64 MiB, not "
                         "%" PRIu64 " bytes",
                         extent_size);
    if (recipe->size > extent_size * EXTENT_LIMIT)
        return error_set(error, -EFBIG, "with extents of %s the file ends at %s; %s is too large",
                         text_size(extent_size).text, text_size(extent_size * EXTENT_LIMIT).text,
                         text_size(recipe->size).text);
    if (!state_name_is_valid(name))
        return error_set(error, -EINVAL,
                         "'%s' cannot be the file's name: it needs 1 to 255 bytes and no slash",
                         name);

    state->layout = (struct layout){count, replicas, UINT64_MAX >> (SEAT_MAX - count)};
    state->extent_size = (uint32_t)extent_size;
    text_format(state->name, sizeof state->name, "%s", name);
    return 0;
}

static void fill_state(struct state *state, const struct store_recipe *recipe,
                       const struct vetting *vetting)
{
    struct timespec now;

    clock_gettime(CLOCK_REALTIME, &now);
    uuid_generate_random(state->store_id);
    state->size = recipe->size;
    state->attributes =
        (struct store_attributes){recipe->mode, recipe->uid, recipe->gid, now, now, now};
    state->next_job_id = 1;
    SEAT_FOREACH (seat, state->layout.seats) {
        struct member_record *record = &state->members[seat];

        uuid_generate_random(record->id);
        record->path = memory_copy_text(vetting->nodes[seat - 1]->path);
        record->namings[record->naming_count++] = state->layout.seats;
    }
}

static int write_node(struct node *node, const struct state *state, unsigned seat,
                      struct error *error)
{
    size_t length = 0;
    AUTO_FREE uint8_t *body = state_encode(state, &length);
    AUTO_FREE char *manifest = manifest_encode(state, seat, 1);
    int code = vet_format(node, false, error);

    if (code < 0)
        return code;
    for (uint64_t slot = 0; slot < 2 && code == 0; slot++)
        code = records_write_state(node, state->members[seat].id, (struct version){1, slot}, body,
                                   length);
    if (code == 0)
        code = records_write_manifest(node, manifest);
    return code < 0 ? error_system(error, code, "cannot write to %s", node->path) : 0;
}

static void log_risk(void *vetting, const char *risk)
{
    const struct store_host *host = ((const struct vetting *)vetting)->host;

    host->log(host->log_context, LOG_WARNING, risk);
}

int store_create(const struct store_host *host, const struct store_recipe *recipe,
                 const char *const *paths, unsigned count, struct error *error)
{
    AUTO_FREE struct state *state = memory_new(1, sizeof *state);
    struct vetting vetting = {.host = host};
    unsigned begun = 0;
    int code = choose_shape(state, recipe, count, error);

    if (code == 0)
        code = vet_directories(&vetting, paths, count, error);
    if (code == 0)
        fill_state(state, recipe, &vetting);
    for (; begun < count && code == 0; begun++)
        code = write_node(vetting.nodes[begun], state, begun + 1, error);
    while (code < 0 && begun > 0)
        (void)node_wipe(vetting.nodes[--begun]);

    if (code == 0 && host->log)
        vet_list_risks(&vetting, log_risk, &vetting);
    vet_release(&vetting);
    state_clear(state);
    return code;
}
