//go:build !linux

package sipio

import "net"

func grantedBuffer(_ *net.UDPConn, asked int) int { return asked }
