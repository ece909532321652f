package porttest

import (
	"net"
	"testing"
)

func TestReservedPortsAreFreeAndNotGivenAgain(t *testing.T) {
	port := Reserve(t, 3)
	if port%2 != 0 || !IsFree(port) || !IsFree(port+2) {
		t.Errorf("the ports from %d are not free, or not from an even one", port)
	}
	if claim(int(port)+2, 2) != nil {
		t.Error("a run that overlaps them can be claimed")
	}
}

func TestABoundPortIsNotFree(t *testing.T) {
	port := Reserve(t, 1)
	socket, err := net.ListenPacket("udp4", address(int(port)))
	if err != nil {
		t.Fatal(err)
	}
	defer socket.Close()
	if IsFree(port) {
		t.Errorf("port %d is free", port)
	}
}
