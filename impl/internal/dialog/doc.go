// Package dialog keeps the SIP dialogs of calls, for the server and for a device.
//
// Its user speaks of legs, in [mc.Message] terms, and never sees an ACK, a PRACK,
// a CANCEL or a session timer. It can rely on these rules:
//
//   - Each request that it sends gets exactly one final reply, after any provisional ones.
//   - Its requests on a leg leave in order, one at a time, each when SIP allows. One
//     that would have to wait for the user's own answer gets 491 at once, so two
//     users cannot deadlock.
//   - To send a bye is to end the leg, whatever its state.
//   - A bye that it receives says that the leg has ended. That is said once, and
//     not of a leg that the user ended or whose INVITE failed.
//   - On the leg of a pre-established session a client can send a refer, and a server a cancel,
//     which withdraws its re-INVITE. A cancel gets no reply, and needs no answer.
//   - Each session description that leaves has the leg's own address and ports, which
//     are given back when the leg ends.
//
// The protocol (RFC 3261 12 to 15, RFC 3262, RFC 3311, RFC 4028 and RFC 6086) is a
// state machine with no socket, clock or goroutine. An [Agent] gives it those.
package dialog
