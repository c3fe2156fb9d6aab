package stafflist

import "fmt"

// Error says why a list was refused.
type Error struct {
	// TooLarge is set when the list is past one of the limits.
	TooLarge bool
	// Message names the cause and what to do. It may name a column, so it is for the sender and not for a log.
	Message string
}

func (e *Error) Error() string { return e.Message }

func refusal(format string, details ...any) error {
	return &Error{Message: fmt.Sprintf(format, details...)}
}

func tooLarge(cause string) error {
	const advice = " Keep only the columns of addresses, statuses and leaving dates, or split the list."
	return &Error{TooLarge: true, Message: cause + advice}
}

func tooManyRows() error { return tooLarge("The list has more than 100,000 rows.") }

func wrongKind(kind string) error {
	return refusal("This is %s, which cannot be read as a list. Save the list as CSV or xlsx, or paste the addresses.",
		kind)
}

func damagedWorkbook() error { return wrongKind("a damaged or incomplete workbook or zip archive") }

// unreadableWorkbook is for a workbook that may well be valid.
func unreadableWorkbook(cause string) error {
	return refusal("This workbook cannot be read here, because %s. Save it again as xlsx or CSV.", cause)
}

func oversizedCell() error { return unreadableWorkbook("one cell or XML element holds more than 1 MB") }
