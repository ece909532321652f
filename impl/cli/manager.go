package cli

import (
	"log/slog"
	"net"
	"os"
)

// tellManager sends a line of sd_notify(3) to systemd, if that started the process and wants to know.
func tellManager(state string, log *slog.Logger) {
	socket := os.Getenv("NOTIFY_SOCKET")
	if socket == "" {
		return
	}
	conn, err := net.Dial("unixgram", socket)
	if err == nil {
		defer conn.Close()
		_, err = conn.Write([]byte(state))
	}
	if err != nil {
		log.Warn("the service manager cannot be told", "state", state, "error", err)
	}
}
