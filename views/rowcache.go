package views

// RowCache does nothing.
//
// Deprecated: rows are rendered for each request. Pass nil to [List].
type RowCache struct{}
