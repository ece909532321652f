// Package auth is SIP Digest authentication (RFC 3261 section 22): a Verifier for
// the server and a Client for the device. A Throttle limits failed attempts.
//
// Digest proves who sent a request and that it is not a replay. It does not
// protect the other headers or the body.
package auth
