/* syslog-sink SOCKET: listens there as a syslog daemon would, and prints each message on a line. */
#include <err.h>
#include <stdio.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

int main(int argc, char **argv)
{
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    char message[8192];

    if (argc != 2)
        errx(2, "usage: syslog-sink SOCKET");
    (void)snprintf(address.sun_path, sizeof address.sun_path, "%s", argv[1]);
    int sink = socket(AF_UNIX, SOCK_DGRAM, 0);
    if (sink < 0 || bind(sink, (const struct sockaddr *)&address, sizeof address) != 0)
        err(1, "%s", argv[1]);

    for (ssize_t length; (length = read(sink, message, sizeof message)) >= 0;)
        dprintf(STDOUT_FILENO, "%.*s\n", (int)length, message);
    err(1, "cannot read");
}
