//go:build unix

package media

import "golang.org/x/sys/unix"

// mark sets the socket's DSCP. If that fails, its packets still leave.
func (p *port) mark(dscp int) {
	level, option := unix.IPPROTO_IPV6, unix.IPV6_TCLASS
	if p.is4 {
		level, option = unix.IPPROTO_IP, unix.IP_TOS
	}
	_ = p.raw.Control(func(fd uintptr) { _ = unix.SetsockoptInt(int(fd), level, option, dscp<<2) })
}
