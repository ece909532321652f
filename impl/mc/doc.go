// Package mc is the vocabulary that the roles share: identities, the typed
// message, and what a generated handler runs on. It does no I/O.
//
// Everything that the standard names (services, body elements, warnings,
// states) is generated into this package from spec/.
package mc
