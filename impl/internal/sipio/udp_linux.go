package sipio

import (
	"net"
	"syscall"
)

// grantedBuffer returns the size of the receive buffer, which net.core.rmem_max caps in silence.
func grantedBuffer(conn *net.UDPConn, asked int) int {
	if raw, err := conn.SyscallConn(); err == nil {
		_ = raw.Control(func(fd uintptr) { // It fails only once the socket is closed.
			if size, err := syscall.GetsockoptInt(int(fd), syscall.SOL_SOCKET, syscall.SO_RCVBUF); err == nil {
				asked = size
			}
		})
	}
	return asked
}
