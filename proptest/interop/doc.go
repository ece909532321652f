// Package interop runs SIPp, Kamailio and tshark, which share no code with
// Mayday, against the built binary. Its tests need the interop build tag.
package interop
