# A monthly scrub. Installing the units enables nothing.

dist_systemdsystemunit_DATA = contrib/systemd/evenfs-scrub@.timer
systemdsystemunit_DATA = contrib/systemd/evenfs-scrub@.service
EXTRA_DIST += contrib/systemd/evenfs-scrub@.service.in
CLEANFILES += $(systemdsystemunit_DATA)

contrib/systemd/evenfs-scrub@.service: contrib/systemd/evenfs-scrub@.service.in Makefile
	$(AM_V_GEN)$(MKDIR_P) $(@D) && $(SED) 's|[@]bindir@|$(bindir)|' $(srcdir)/$@.in >$@
