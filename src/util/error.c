#include "util/error.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

static void compose(struct error *error, const char *cause, const char *format, va_list arguments)
    __attribute__((format(printf, 3, 0)));

/* Goes through a copy, because the cause or an argument may be the error's own text. */
static void compose(struct error *error, const char *cause, const char *format, va_list arguments)
{
    struct error result;

    (void)vsnprintf(result.text, sizeof result.text, format, arguments);
    size_t used = strlen(result.text);
    if (cause[0])
        (void)snprintf(result.text + used, sizeof result.text - used, ": %s", cause);
    *error = result;
}

int error_set(struct error *error, int code, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    compose(error, "", format, arguments);
    va_end(arguments);
    return code;
}

int error_system(struct error *error, int code, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    compose(error, error_describe(code), format, arguments);
    va_end(arguments);
    return code;
}

int error_wrap(struct error *error, int code, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    compose(error, error->text, format, arguments);
    va_end(arguments);
    return code;
}

const char *error_describe(int code)
{
    const char *text = strerrordesc_np(-code);

    return text ? text : "Unknown error";
}

bool error_is_full(int code)
{
    return code == -ENOSPC || code == -EDQUOT;
}

bool error_is_passing(int code)
{
    return code == -EMFILE || code == -ENFILE || code == -ENOMEM;
}

bool error_is_hosts(int code)
{
    return error_is_passing(code) || code == -EACCES || code == -EPERM;
}
