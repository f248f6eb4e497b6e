# The monitor, a monthly scrub, and the server. Installing the units enables nothing.

dist_systemdsystemunit_DATA = contrib/systemd/evenfs-scrub@.timer
systemdsystemunit_DATA = \
	contrib/systemd/evenfs-monitor.service \
	contrib/systemd/evenfs-node-setup@.service \
	contrib/systemd/evenfs-node@.service \
	contrib/systemd/evenfs-scrub@.service
dist_pkglibexec_SCRIPTS = contrib/systemd/node-setup
EXTRA_DIST += $(systemdsystemunit_DATA:=.in)
CLEANFILES += $(systemdsystemunit_DATA)

$(systemdsystemunit_DATA): $(systemdsystemunit_DATA:=.in) Makefile
	$(AM_V_GEN)$(MKDIR_P) $(@D) && \
		$(SED) 's|[@]bindir@|$(bindir)|; s|[@]pkglibexecdir@|$(pkglibexecdir)|' $(srcdir)/$@.in >$@
