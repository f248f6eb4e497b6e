# Requests between hosts. A program lists libevenfsnet.a before libevenfs.a, and $(NET_LIBS) after.

noinst_LIBRARIES += libevenfsnet.a
libevenfsnet_a_SOURCES = \
	src/net/connection.c \
	src/net/connection.h \
	src/net/dialer.c \
	src/net/dialer.h \
	src/net/key.c \
	src/net/key.h \
	src/net/network.c \
	src/net/network.h \
	src/net/socket.c \
	src/net/socket.h \
	src/net/tls.c \
	src/net/tls.h \
	src/net/wire.c \
	src/net/wire.h \
	src/net/wire_answer.c \
	src/net/wire_config.c \
	src/net/wire_fields.h \
	src/net/wire_request.c
nodist_libevenfsnet_a_SOURCES = src/net/protocol.c src/net/protocol.h
AM_CPPFLAGS += -I$(top_builddir)/src $(NET_CFLAGS)
EXTRA_DIST += src/net/protocol.x
BUILT_SOURCES += src/net/protocol.h
CLEANFILES += $(nodist_libevenfsnet_a_SOURCES)

# rpcgen names the header after its input, and writes code that strict warnings would refuse.
rpcgen = $(MKDIR_P) src/net && { \
	echo '// NOLINTBEGIN'; \
	echo '\#pragma GCC diagnostic push'; \
	for warning in unused-variable conversion sign-conversion; do \
		echo "\#pragma GCC diagnostic ignored \"-W$$warning\""; \
	done; \
	(cd $(srcdir)/src && $(RPCGEN) $$part net/protocol.x) && echo '\#pragma GCC diagnostic pop' && \
	echo '// NOLINTEND'; \
	} >$@.new && mv $@.new $@
src/net/protocol.h: src/net/protocol.x
	$(AM_V_GEN)part=-h; $(rpcgen)
src/net/protocol.c: src/net/protocol.x
	$(AM_V_GEN)part=-c; $(rpcgen)
