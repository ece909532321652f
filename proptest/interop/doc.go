// Package interop runs SIPp, a SIP stack that shares no code with Mayday,
// against the built binary. Its tests need the interop build tag.
package interop
