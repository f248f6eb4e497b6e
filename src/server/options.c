#include "server/options.h"

#include <errno.h>
#include <getopt.h>
#include <string.h>

#include "util/text.h"

enum {
    OPTION_LISTEN = 256,
    OPTION_KEY,
};

const char options_help[] =
    "Usage: evenfs-node [-f] [--listen ADDRESS[:PORT]] [--key FILE] DIR...\n"
    "\n"
    "Serve directories as nodes, which other hosts then name as HOST:/PATH.\n"
    "\n"
    "Options:\n"
    "  -f, --foreground             stay in the foreground, and log to standard error\n"
    "      --listen ADDRESS[:PORT]  listen there alone (default: port 23836 of every\n"
    "                               address); write :PORT to change only the port\n"
    "      --key FILE               the key that all the hosts share (default\n"
    "                               $EVENFS_KEY_FILE, or else /etc/evenfs/key)\n"
    "  -h, --help                   show this help\n"
    "  -V, --version                show the version\n"
    "\n"
    "Example:\n"
    "  evenfsctl keygen             once; copy /etc/evenfs/key to the other hosts\n"
    "  evenfs-node /srv/evenfs      on each of h1, h2 and h3\n"
    "  evenfsctl create h1:/srv/evenfs h2:/srv/evenfs h3:/srv/evenfs\n"
    "  evenfs h1:/srv/evenfs /mnt/store\n";

static int parse_listen(struct address *address, const char *text, struct error *error)
{
    const bool port_only = text[0] == ':' && !strchr(text + 1, ':');
    char whole[2 * ADDRESS_HOST_MAX];

    text_format(whole, sizeof whole, "%s%s", port_only ? "any" : "", text);
    if (!address_parse_host(address, whole))
        return error_set(error, -EINVAL,
                         "cannot listen on '%s': write it as in 192.0.2.1, 192.0.2.1:23837, "
                         "[2001:db8::1]:23837 or :23837",
                         text);
    if (port_only)
        address->host[0] = '\0';
    return 0;
}

static int take_option(struct options *options, int letter, const char *word, struct error *error)
{
    switch (letter) {
    case 'f':
        options->foreground = true;
        return 0;
    case 'h':
        options->action = OPTIONS_HELP;
        return 0;
    case 'V':
        options->action = OPTIONS_VERSION;
        return 0;
    case OPTION_LISTEN:
        return parse_listen(&options->listen, optarg, error);
    case OPTION_KEY:
        options->key_file = optarg;
        return *optarg ? 0 : error_set(error, -EINVAL, "--key needs a value");
    case ':':
        return error_set(error, -EINVAL, "%s needs a value", word);
    default:
        if (strncmp(word, "--", 2) == 0)
            return error_set(error, -EINVAL, "unknown option '%s'", word);
        return error_set(error, -EINVAL, "unknown option '-%c'", optopt);
    }
}

int options_parse(struct options *options, int argc, char **argv, struct error *error)
{
    static const struct option long_options[] = {
        {"foreground", no_argument, NULL, 'f'},
        {"listen", required_argument, NULL, OPTION_LISTEN},
        {"key", required_argument, NULL, OPTION_KEY},
        {"help", no_argument, NULL, 'h'},
        {"version", no_argument, NULL, 'V'},
        {0},
    };

    *options = (struct options){.action = OPTIONS_SERVE, .listen.port = ADDRESS_PORT};
    for (int letter; (letter = getopt_long(argc, argv, ":fhV", long_options, NULL)) != -1;) {
        const int result = take_option(options, letter, argv[optind - 1], error);

        if (result < 0 || options->action != OPTIONS_SERVE)
            return result;
    }
    options->directories = argv + optind;
    options->directory_count = (unsigned)(argc - optind);
    for (int i = optind; i < argc; i++) {
        if (!*argv[i])
            return error_set(error, -EINVAL, "a directory is given as an empty name");
    }
    return optind < argc ? 0 : error_set(error, -EINVAL, "give a directory to serve");
}
