// Package model is the oracle for emergency alerts and calls: what one group, or
// two users, do when requests come one at a time, what must hold of their call and
// its floor,// and which changes of state a client may make.
//
// It is written from the prose of TS 24.281 (MCVideo) and TS 24.379 (MCPTT) and
// shares nothing with the clause tables, so that a mistake has to be made twice
// to go unseen. It says what the procedures achieve, not how; where the text is
// defective it follows the evident intent, and says so.
//
// Clauses 9.2.1, 9.2.2 and 11.2 are those of TS 24.281, and stand also for their
// twins, 10.1.1, 10.1.2 and 12.1 of TS 24.379. Other numbers are those of TS 24.379.
package model
