// Package admission decides which request the server takes next, and which it
// turns away. It does no I/O and reads no clock.
//
// Work waits here, where it can be put in a fair order, and not in the devices'
// queues, where it cannot. A [Queue] gives the senders turns, those with an alert
// first. A [Window] holds a sender back until what it sent before has arrived.
package admission
