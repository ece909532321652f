package wire

import (
	"strconv"
	"strings"
	"time"
)

const digits = "0123456789"

// expiresOf returns the value of Expires up to a limit, or absent if there is no such header.
func expiresOf(msg headers, absent, limit time.Duration) (time.Duration, error) {
	value, err := single(msg, "Expires")
	if err != nil || value == "" {
		return absent, err
	}
	return parseExpiry(value, limit)
}

func parseExpiry(text string, limit time.Duration) (time.Duration, error) {
	d, ok := parseSeconds(text, limit)
	if !ok {
		return 0, malformed("the expiry is not a number of seconds")
	}
	return d, nil
}

// parseSeconds reads delta-seconds of any size, up to a limit.
func parseSeconds(text string, limit time.Duration) (time.Duration, bool) {
	if text == "" || strings.Trim(text, digits) != "" {
		return 0, false
	}
	n, err := strconv.ParseUint(text, 10, 32)
	if err != nil {
		return limit, true
	}
	return min(time.Duration(n)*time.Second, limit), true
}

// formatSeconds rounds up, so that a short time does not become none.
func formatSeconds(d time.Duration) string {
	return strconv.FormatInt(int64((max(d, 0)+time.Second-1)/time.Second), 10)
}
