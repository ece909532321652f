// Package bench plays many devices against a server, and measures what they get.
// docs/performance.md describes the method.
//
// A [Fleet] is the devices, signed on. A load runs on a fleet and gives a report:
// [Alerts] or [Calls]. A [Probe] watches the server meanwhile.
//
// The devices share the machine with the server that they measure, so they do as
// little as a device can: they answer a notice from its bytes, without parsing it.
package bench
