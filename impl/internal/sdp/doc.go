// Package sdp makes the offers and answers of a call (RFC 3264; TS 24.281 and
// TS 24.379 6.2.1, 6.2.2 and 6.3; TS 24.581 and TS 24.380 clause 14).
//
// The roles decide what a description says, with pure functions whose results
// have a placeholder for each address, port and SSRC. The edge then writes a
// leg's own into it with [End.Anchor]. A function that is given an offer which
// it cannot accept returns the empty description.
//
// The server does not transcode, so each stream of a call has one codec: the
// mandatory one if the caller offers it, and otherwise the first that is known.
package sdp
