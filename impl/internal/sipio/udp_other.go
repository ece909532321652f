//go:build !linux

package sipio

import "net"

// tune returns what to use in place of conn, and the size of its receive buffer.
func tune(conn *net.UDPConn, asked int) (udpConn, int, error) { return plainConn{conn}, asked, nil }
