package stafflist

import "fmt"

// Error says why a list was refused.
type Error struct {
	// TooLarge is set when the list is past one of the limits.
	TooLarge bool
	// Message names the cause and what to do. It never quotes the list, so it may be logged.
	Message string
}

func (e *Error) Error() string { return e.Message }

func tooLarge(cause string) error {
	return &Error{TooLarge: true, Message: cause + " Keep only the column of addresses, or split the list and compare each part."}
}

func tooManyRows() error { return tooLarge("The list has more than 100,000 rows.") }

func unpacksTooLarge() error {
	return tooLarge("The workbook is too large once unpacked (the limit is 100 MB).")
}

func wrongKind(kind string) error {
	return &Error{Message: "This is " + kind + ", which cannot be read as a list. Save the list as CSV or xlsx, or paste the addresses."}
}

func damagedWorkbook() error { return wrongKind("a damaged or incomplete workbook or zip archive") }

func noAddress() error {
	return &Error{Message: "The list holds no email address. Check that it is the right list and that addresses are written in full, as in name@example.com."}
}

func brokenAddress(row int) error {
	return &Error{Message: fmt.Sprintf("Row %d holds several addresses, and one of them is incomplete or mistyped. Correct or remove it and try again.", row)}
}

func unsplitColumns() error {
	return &Error{Message: "Some rows hold several addresses that are not in separate columns, so it is unclear which to compare. Give each its own column, or put one address on each line."}
}

func onlyManagers() error {
	return &Error{Message: "The email column holds no address, and the only addresses seem to be those of managers. Fill in the email column, or remove it to compare the managers."}
}
