# All but the start-up, so that the tests can link it too.
noinst_LIBRARIES += libevenfsnode.a
libevenfsnode_a_SOURCES = \
	src/server/conversation.c \
	src/server/conversation.h \
	src/server/dispatch.c \
	src/server/dispatch.h \
	src/server/lease.c \
	src/server/lease.h \
	src/server/listener.c \
	src/server/listener.h \
	src/server/mailbox.c \
	src/server/mailbox.h \
	src/server/relay.c \
	src/server/relay.h \
	src/server/server.h \
	src/server/session.c \
	src/server/session.h \
	src/server/tenure.c \
	src/server/tenure.h

bin_PROGRAMS += evenfs-node
evenfs_node_SOURCES = \
	src/server/directories.c \
	src/server/directories.h \
	src/server/main.c \
	src/server/options.c \
	src/server/options.h
evenfs_node_LDADD = libevenfsnode.a libevenfsbus.a libevenfsnet.a libevenfs.a \
	$(BUS_LIBS) $(NET_LIBS) $(CORE_LIBS)
