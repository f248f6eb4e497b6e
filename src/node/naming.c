#include "node/naming.h"

static bool is_held(const struct place *place, unsigned seat)
{
    return seat && (place->holders & seat_bit(seat));
}

void naming_list(struct site *site, uint32_t extent, bool all, struct names *names)
{
    const struct node_config *config = &site->config;
    struct place place;
    struct place next;
    LOCK(&site->config_mutex);

    placement_find(&config->layout, extent, &place);
    names->held = is_held(&place, config->seat);
    if (!names->held && config->next_seat) {
        placement_find(&config->next, extent, &next);
        names->held = is_held(&next, config->next_seat);
        place = names->held ? next : place;
    }
    subfile_copy_name(&place, extent, names->text[0]);
    names->count = 1;
    for (unsigned i = 0; all && i < config->former_count; i++) {
        placement_find(&config->former[i], extent, &place);
        subfile_copy_name(&place, extent, names->text[names->count]);
        names->count += strcmp(names->text[names->count], names->text[0]) != 0;
    }
}

struct copy_path naming_path(const char *name)
{
    struct copy_path path;

    text_format(path.text, sizeof path.text, NODE_SUBFILES "/%s", name);
    return path;
}

bool naming_find_stray(struct site *site, uint32_t extent, bool forget, char *name)
{
    LOCK(&site->config_mutex);

    for (struct stray *stray = site->strays; stray && stray < site->strays + site->stray_count;
         stray++) {
        if (stray->extent != extent)
            continue;
        text_format(name, SUBFILE_NAME_MAX, "%s", stray->name);
        if (forget)
            *stray = site->strays[--site->stray_count];
        return true;
    }
    return false;
}

int naming_remove(struct site *site, const char *name)
{
    const int code = site->ops->remove(site->directory, naming_path(name).text);

    if (code != -ENOENT)
        files_note_name(&site->files, true);
    return code == -ENOENT ? 0 : code;
}

int naming_remove_all(struct site *site, uint32_t extent)
{
    struct names names;
    int code = 0;

    naming_list(site, extent, true, &names);
    files_forget(&site->files, extent);
    /* The one that a search would find goes last, so that no older file ever takes its place. */
    for (unsigned i = names.count; i-- > 0 && code == 0;)
        code = naming_remove(site, names.text[i]);
    return code;
}
