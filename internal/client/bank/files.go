package bank

import (
	"context"
	"errors"
	"net/http"

	"github.com/tafweed/tafweed/internal/consent"
)

// Reading is what the bank made of a payment file.
type Reading struct {
	Lines   []consent.ReadLine `json:"lines"`
	Problem string             `json:"problem"` // why it cannot be read, for the TPP
}

// ReadFile has the bank read a file in one of its own formats.
func (c *Client) ReadFile(ctx context.Context, fileType string, content []byte) (reading Reading, err error) {
	file := struct {
		Type    string `json:"file_type"`
		Content []byte `json:"content"`
	}{fileType, content}
	err = c.call(ctx, "readFile", http.MethodPost, "/files/read", file, &reading)
	if err == nil && reading.Lines == nil && reading.Problem == "" {
		err = errors.New("bank readFile: the reply has neither lines nor a problem")
	}
	return reading, err
}
