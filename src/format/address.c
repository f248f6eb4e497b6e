#include "format/address.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define SCHEME "evenfs://"

/* Each take_*() consumes what it names from the front of the text, or returns false. */

static bool take_host(const char **text, char host[ADDRESS_HOST_MAX])
{
    const bool bracketed = **text == '[';
    const char *in = *text + bracketed;
    bool in_scope = false; /* an interface's name, after '%', keeps its case */
    size_t length = 0;

    for (; *in && (isalnum((unsigned char)*in) || strchr(bracketed ? ".-_:%" : ".-_", *in)); in++) {
        if (length == ADDRESS_HOST_MAX - 1)
            return false;
        in_scope |= *in == '%';
        host[length++] = (char)(in_scope ? *in : tolower((unsigned char)*in));
    }
    host[length] = '\0';
    if (bracketed && (*in++ != ']' || !strchr(host, ':')))
        return false;
    *text = in;
    return length > 0 && host[0] != '.' && host[0] != '-';
}

static bool take_port(const char **text, uint16_t *port)
{
    char *end = NULL;

    *port = ADDRESS_PORT;
    if (**text != ':')
        return true;
    if (!isdigit((unsigned char)(*text)[1]))
        return false;
    const unsigned long number = strtoul(*text + 1, &end, 10);
    *port = (uint16_t)number;
    *text = end;
    return number >= 1 && number <= UINT16_MAX;
}

static bool take_path(const char *text, char path[PATH_MAX])
{
    size_t length = 0;

    if (*text != '/' || strlen(text) >= PATH_MAX)
        return false;
    for (; *text; text++) {
        if (*text != '/' || (text[1] != '/' && (text[1] || length == 0)))
            path[length++] = *text;
    }
    path[length] = '\0';
    return true;
}

bool address_parse(struct address *address, const char *text)
{
    if (strncmp(text, SCHEME, strlen(SCHEME)) == 0) {
        text += strlen(SCHEME);
        return take_host(&text, address->host) && take_port(&text, &address->port) &&
               take_path(text, address->path);
    }
    address->port = ADDRESS_PORT;
    /* Another scheme's URL is not a host with a path. */
    return take_host(&text, address->host) && *text == ':' && strncmp(text, "://", 3) != 0 &&
           take_path(text + 1, address->path);
}

bool address_parse_host(struct address *address, const char *text)
{
    char bracketed[ADDRESS_HOST_MAX + 2];

    if (text[0] != '[' && strchr(text, ':') != strrchr(text, ':')) {
        (void)snprintf(bracketed, sizeof bracketed, "[%s]", text);
        text = bracketed;
    }
    return take_host(&text, address->host) && take_port(&text, &address->port) && !*text &&
           take_path("/", address->path);
}

bool address_format(const struct address *address, char text[PATH_MAX])
{
    const char *open = strchr(address->host, ':') ? "[" : "";
    const char *close = *open ? "]" : "";
    const int length =
        address->port == ADDRESS_PORT
            ? snprintf(text, PATH_MAX, "%s%s%s:%s", open, address->host, close, address->path)
            : snprintf(text, PATH_MAX, SCHEME "%s%s%s:%u%s", open, address->host, close,
                       address->port, address->path);

    return length < PATH_MAX;
}

bool address_is_remote(const char *text)
{
    struct address address;

    return address_parse(&address, text);
}
