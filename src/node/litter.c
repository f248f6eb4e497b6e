#include "node/litter.h"

#include <errno.h>
#include <fnmatch.h>

bool litter_has_name(const char *name)
{
    /* contrib/systemd/node-setup has the same list. Some filesystems do not keep the case. */
    static const char *const patterns[] = {
        /* Filesystems */
        "lost+found", "aquota.user", "aquota.group",
        /* Linux desktops */
        ".Trash", ".Trash-[0-9]*", ".directory",
        /* macOS */
        ".DS_Store", "._*", ".Trashes", ".Spotlight-V100", ".fseventsd", ".TemporaryItems",
        ".DocumentRevisions-V100", ".VolumeIcon.icns", ".metadata_never_index",
        /* Windows */
        "System Volume Information", "$RECYCLE.BIN", "RECYCLER", "Thumbs.db", "desktop.ini",
        /* Snapshots, and file servers */
        ".snapshots", ".snapshot", ".zfs", "#snapshot", "#recycle", "@eaDir"};

    for (size_t i = 0; i < sizeof patterns / sizeof *patterns; i++)
        if (fnmatch(patterns[i], name, FNM_CASEFOLD) == 0)
            return true;
    return false;
}

static int refuse_other(void *littered, const char *name)
{
    if (!litter_has_name(name))
        return -ENOTEMPTY;
    *(bool *)littered = true;
    return 0;
}

int litter_check_subfiles(const struct site *site, bool *littered)
{
    *littered = false;
    return site->ops->list(site->directory, NODE_SUBFILES, refuse_other, littered);
}
