package body

import (
	"fmt"
	"io"
)

// MaxToken bounds an access token, in bytes.
const MaxToken = 16 << 10

const hiddenToken = "[token]"

// Token is an access token. Only a conversion to string shows its text: fmt,
// slog and encoding/json write a placeholder.
type Token string

// Format implements [fmt.Formatter].
func (t Token) Format(f fmt.State, _ rune) {
	if t != "" {
		_, _ = io.WriteString(f, hiddenToken)
	}
}

// MarshalText implements [encoding.TextMarshaler].
func (t Token) MarshalText() ([]byte, error) { return fmt.Append(nil, t), nil }

func parseToken(text string) (Token, error) {
	if len(text) > MaxToken {
		return "", fmt.Errorf("is longer than %d bytes", MaxToken)
	}
	return Token(text), nil
}
