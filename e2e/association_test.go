package e2e

import (
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/tafweed/tafweed/internal/platform/config"
	"github.com/tafweed/tafweed/internal/portal"
	"github.com/tafweed/tafweed/internal/testkit/dbtest"
)

func TestAppAssociationFiles(t *testing.T) {
	const apple = `{"applinks":{"details":[]}}`
	file := filepath.Join(t.TempDir(), "apple")
	must(t, os.WriteFile(file, []byte("\xef\xbb\xbf"+apple), 0o600))
	for key, served := range map[string]string{"APPLE_APP_SITE_ASSOCIATION": "apple-app-site-association", "ASSETLINKS": "assetlinks.json"} {
		t.Run(served, func(t *testing.T) {
			w := onSQLite(t, "PUBLIC_"+key+"="+file)
			for _, name := range []string{"apple-app-site-association", "assetlinks.json"} {
				req, err := http.NewRequest(http.MethodGet, w.Info.PortalURL+"/.well-known/"+name, nil)
				must(t, err)
				resp, err := http.DefaultTransport.RoundTrip(req) // which follows no redirect
				must(t, err)
				body, err := io.ReadAll(resp.Body)
				must(t, err)
				must(t, resp.Body.Close())
				got := fmt.Sprintf("%d %s %s", resp.StatusCode, resp.Header.Get("Content-Type"), body)
				if name == served && got != "200 application/json "+apple || name != served && resp.StatusCode != http.StatusNotFound || len(resp.Cookies()) > 0 {
					t.Errorf("%s gave %s, and cookies %v", name, got, resp.Cookies())
				}
			}
		})
	}
}

func TestABadAssociationFileStopsTheStart(t *testing.T) {
	t.Parallel()
	w := sandboxOnly(t, dbtest.SQLite(t), 0)
	w.cfg.Public.AssetLinks = config.Path(w.ConfigFile) // which is no JSON
	if _, err := portal.Open(t.Context(), w.cfg, nil, slog.New(slog.DiscardHandler)); err == nil || !strings.Contains(err.Error(), "public.assetlinks") {
		t.Errorf("the portal opened with %v", err)
	}
}
