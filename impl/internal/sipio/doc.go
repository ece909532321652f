// Package sipio is a SIP endpoint over UDP, TCP and TLS: it turns sockets into
// transactions, and knows nothing of what the messages mean.
//
// The package owns its sockets, so that requests arrive in order, bad input is
// answered with its cause, and no peer can delay another. From sipgo it takes
// the message types, the URI parser, some header parsers and the INVITE server
// transaction, and it changes none of sipgo's global settings.
//
// Outgoing requests run in client transactions of the package's own, which
// work on bytes: a fan-out parses and builds no message.
//
// Callbacks run on the endpoint's goroutines with no lock held. They may call
// Send, Respond and a cancel function. They must not block or call Close.
package sipio
