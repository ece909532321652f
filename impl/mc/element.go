package mc

// Element describes one child of an info body's Params element (annex F.1)
// and ties it to its field of [Message]. Exactly one accessor is set.
type Element struct {
	// Name is the element's name, after the service's prefix if it has one.
	Name string
	// Prefixed is set when the name starts with "mcptt-" or "mcvideo-".
	Prefixed bool
	// Wrapped is set when the schema gives the element the type contentType,
	// which holds the value in a child that names its kind.
	Wrapped bool
	// Extension is set when the element stands inside anyExt.
	Extension bool
	// Services are those whose schema has the element.
	Services Set[Service]

	URI       func(*Message) *URI
	Text      func(*Message) *string
	Indicator func(*Message) *Indicator
	Count     func(*Message) *int
	Choice    func(*Message) Choice
}

// Choice is an element that holds the name of a value of an enumeration. The
// first value stands for the element's absence.
type Choice struct {
	// Name is empty if the element is absent.
	Name string
	// Set fails for a name that the enumeration lacks.
	Set func(name []byte) error
}

func choiceOf[E interface {
	~uint8
	String() string
}, P interface {
	*E
	UnmarshalText([]byte) error
}](field P) Choice {
	if *field == 0 {
		return Choice{Set: field.UnmarshalText}
	}
	return Choice{(*field).String(), field.UnmarshalText}
}
