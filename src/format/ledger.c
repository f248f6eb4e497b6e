#include "format/ledger.h"

#include <string.h>

bool ledger_name_is_valid(const char *name)
{
    return name[0] != '\0' && strlen(name) < sizeof((struct ledger *)NULL)->name &&
           !strchr(name, '/') && strcmp(name, ".") != 0 && strcmp(name, "..") != 0;
}

void ledger_close_account(struct ledger *ledger, unsigned member)
{
    struct account *account = &ledger->accounts[member];

    runmap_clear(&account->standing);
    runmap_clear(&account->digests);
    runmap_clear(&account->damaged);
    runmap_clear(&account->staged);
    *account = (struct account){0};
}

void ledger_clear(struct ledger *ledger)
{
    runmap_clear(&ledger->map);
    runmap_clear(&ledger->in_flight);
    runmap_clear(&ledger->torn);
    runmap_clear(&ledger->unreadable);
    for (unsigned member = 0; member < MEMBER_LIMIT; member++)
        ledger_close_account(ledger, member);
    memset(ledger, 0, sizeof *ledger);
}
