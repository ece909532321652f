package table

import (
	"iter"
	"slices"
)

// Local is a parameter, a loop variable or a name made by "let".
type Local struct {
	Name string
	Type *Type

	pos  Pos
	read bool
}

// Used reports whether any step reads the name.
func (l *Local) Used() bool { return l.read }

// Verb says what a statement does.
type Verb string

// The verbs. X and Y are the statement's operands.
const (
	Note      Verb = "note"      // Step's line stands here
	Mark      Verb = "mark"      // Step runs from here on
	If        Verb = "if"        // if X then Body else Else
	Otherwise Verb = "otherwise" // becomes the Else of the If before it
	For       Verb = "for"       // Locals over X, except Y
	Let       Verb = "let"       // Locals[0] = X
	Assign    Verb = "="         // X = Y
	CopyInfo  Verb = "copy"      // the info body of Y into X
	Do        Verb = "perform"   // X is a procedure or an act
	Stop      Verb = "stop"      // leave the paragraph
	Give      Verb = "give"      // leave it with the value X
	Respond   Verb = "respond"   // X is the final response
	Reject    Verb = "reject"    // so is X, and the handling ends
	Progress  Verb = "progress"  // X is a provisional response; Y, if set, holds the request
	Hold      Verb = "hold"      // keep the request in X, to answer later
	Answer    Verb = "answer"    // answer the request held in X with Y
	Send      Verb = "send"      // X to role Y, in one transaction
	Deliver   Verb = "deliver"   // X to role Y, durably and in order
	Signal    Verb = "signal"    // packet X to role Y, once, with no reply
	Start     Verb = "start"     // timer X for Y
	Cancel    Verb = "cancel"    // timer X
)

// Stmt is one statement.
type Stmt struct {
	Verb       Verb
	Step       *Step
	X, Y       *Expr
	Locals     []*Local
	Body, Else []*Stmt
}

// Op says what an expression is.
type Op int

// The operations.
const (
	OpName     Op = iota // not yet resolved
	OpLocal              // Local
	OpGiven              // Name is In, Sent or Reply
	OpWord               // Word(Args)
	OpCall               // Proc(Args)
	OpField              // Args[0].Field
	OpValue              // Type.Values[N]
	OpNumber             // N
	OpDuration           // N of the unit that package time calls Name
	OpText               // Name
	OpAbsent             // the zero value of Type
	OpNot                // Args[0]
	OpAnd                // Args
	OpOr                 // Args
	OpIs                 // Args are equal
	OpInfix              // Args[0] Name Args[1], on counts
	OpConvert            // Args[0] as Type
	OpPolicy             // policy Name is on
	OpWritten            // erratum Name is switched back
	OpService            // the service is N
	OpRunning            // timer Args[0] is running
	OpNew                // a new message, with the fields in With
	OpMutant             // Args[1] while mutant N is active, else Args[0]
)

// Expr is one expression.
type Expr struct {
	Op    Op
	Name  string
	N     int
	Args  []*Expr
	Type  *Type
	Local *Local
	Word  *Word
	Proc  *Paragraph
	Field *Field
	With  []*Init

	called bool  // written with parentheses
	step   *Step // set if it stands on another line than its statement
}

// Init is the first value of a field of a new message.
type Init struct {
	Field *Field
	Value *Expr

	name string
}

// Initial returns the value that a new message gives a field, or nil.
func (e *Expr) Initial(field string) *Expr {
	if i := slices.IndexFunc(e.With, func(w *Init) bool { return w.name == field }); i >= 0 {
		return e.With[i].Value
	}
	return nil
}

// Statements yields each statement of a body, at any depth.
func Statements(body []*Stmt) iter.Seq[*Stmt] {
	return func(yield func(*Stmt) bool) { walkStmts(body, yield) }
}

func walkStmts(body []*Stmt, yield func(*Stmt) bool) bool {
	for _, s := range body {
		if !yield(s) || !walkStmts(s.Body, yield) || !walkStmts(s.Else, yield) {
			return false
		}
	}
	return true
}

// Exprs yields each expression of the statement's own operands, at any depth.
func (s *Stmt) Exprs() iter.Seq[*Expr] {
	return func(yield func(*Expr) bool) { _ = s.X.walk(yield) && s.Y.walk(yield) }
}

// Parts yields the expression and each one inside it.
func (e *Expr) Parts() iter.Seq[*Expr] {
	return func(yield func(*Expr) bool) { e.walk(yield) }
}

func (e *Expr) walk(yield func(*Expr) bool) bool {
	if e == nil {
		return true
	}
	if !yield(e) {
		return false
	}
	for _, a := range e.Args {
		if !a.walk(yield) {
			return false
		}
	}
	for _, w := range e.With {
		if !w.Value.walk(yield) {
			return false
		}
	}
	return true
}

func not(e *Expr) *Expr { return &Expr{Op: OpNot, Args: []*Expr{e}} }

// join combines two conditions, either of which may be nil.
func join(op Op, a, b *Expr) *Expr {
	switch {
	case a == nil:
		return b
	case b == nil:
		return a
	}
	return &Expr{Op: op, Args: []*Expr{a, b}}
}
