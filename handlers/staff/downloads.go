package staff

import (
	"encoding/json"
	"mime"
	"net/http"
	"regexp"
	"time"

	"github.com/tafweed/tafweed/internal/console"
	"github.com/tafweed/tafweed/store"
)

func revealing(r *http.Request) bool { return r.PostForm.Get("reveal") == "yes" }

// Export streams a list as CSV.
func (h *Handlers) Export(w http.ResponseWriter, r *http.Request, m store.Member) error {
	p, err := h.readListPage(r)
	if err != nil {
		return err
	}
	list := console.List(r.PathValue("list"))
	name, write, err := h.Console.Export(r.Context(), m, list, p.Query, revealing(r))
	if err != nil {
		return err
	}
	attach(w, "text/csv; charset=utf-8", name)
	if err := write(deadlineWriter{w}); err != nil {
		h.Log.WarnContext(r.Context(), "export cut short", "list", list, "error", err)
		panic(http.ErrAbortHandler) // break the connection, so that a partial file does not look complete
	}
	return nil
}

// deadlineWriter extends the write deadline before each write, so that a long export does
// not time out.
type deadlineWriter struct{ http.ResponseWriter }

func (p deadlineWriter) Write(b []byte) (int, error) {
	if err := http.NewResponseController(p.ResponseWriter).SetWriteDeadline(time.Now().Add(time.Minute)); err != nil {
		return 0, err
	}
	return p.ResponseWriter.Write(b)
}

// Evidence sends a consent's evidence file.
func (h *Handlers) Evidence(w http.ResponseWriter, r *http.Request, m store.Member) error {
	file, err := h.Console.Evidence(r.Context(), m, consentID(r), revealing(r))
	if err != nil {
		return err
	}
	text, err := json.MarshalIndent(file, "", "  ")
	if err != nil {
		return err
	}
	attach(w, "application/json", "evidence-"+string(file.Consent)+".json")
	_, _ = deadlineWriter{w}.Write(append(text, '\n')) // it fails only if the client has disconnected
	return nil
}

// File sends a consent's payment file as it was uploaded. The content is a TPP's, so
// neither its type nor its name invites a program to open it.
func (h *Handlers) File(w http.ResponseWriter, r *http.Request, m store.Member) error {
	content, err := h.Console.FileContent(r.Context(), m, consentID(r))
	if err != nil {
		return err
	}
	attach(w, "application/octet-stream", "payments-"+string(consentID(r))+".dat")
	_, _ = deadlineWriter{w}.Write(content) // it fails only if the client has disconnected
	return nil
}

var unsafeInName = regexp.MustCompile(`[^\w.-]+`)

func attach(w http.ResponseWriter, contentType, name string) {
	w.Header().Set("Content-Type", contentType)
	w.Header().Set("Content-Disposition", mime.FormatMediaType("attachment", map[string]string{"filename": unsafeInName.ReplaceAllString(name, "_")}))
}
