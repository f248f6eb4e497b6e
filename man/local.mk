dist_man_MANS += \
	man/evenfs-ioctl.7 \
	man/evenfs-node.8 \
	man/evenfs.8 \
	man/evenfsctl.8 \
	man/mount.evenfs.8 \
	man/umount.fuse.evenfs.8
