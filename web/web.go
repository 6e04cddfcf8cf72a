// Package web runs the portal's listeners: their routes, their
// middleware and their servers.
package web

import (
	"context"
	"crypto/tls"
	"errors"
	"log/slog"
	"net"
	"net/http"
	"time"

	"golang.org/x/sync/errgroup"
)

// drainTimeout is long enough for a running request to finish its calls to the Hub.
const drainTimeout = 25 * time.Second

// Site is one listener and what it serves. A nil TLS means plain HTTP.
type Site struct {
	Listener net.Listener
	Handler  http.Handler
	TLS      *tls.Config
}

// Serve runs the sites until ctx ends or one fails, and then lets the requests under way finish.
func Serve(ctx context.Context, log *slog.Logger, sites ...Site) error {
	group, ctx := errgroup.WithContext(ctx)
	for _, site := range sites {
		server := &http.Server{
			Handler:           site.Handler,
			TLSConfig:         site.TLS,
			ReadHeaderTimeout: 10 * time.Second,
			ReadTimeout:       30 * time.Second,
			WriteTimeout:      time.Minute,
			IdleTimeout:       2 * time.Minute,
			MaxHeaderBytes:    32 << 10,
			ErrorLog:          slog.NewLogLogger(log.Handler(), slog.LevelWarn),
		}
		group.Go(func() (err error) {
			if site.TLS != nil {
				err = server.ServeTLS(site.Listener, "", "")
			} else {
				err = server.Serve(site.Listener)
			}
			if errors.Is(err, http.ErrServerClosed) {
				return nil
			}
			return err
		})
		group.Go(func() error {
			<-ctx.Done()
			drain, cancel := context.WithTimeout(context.WithoutCancel(ctx), drainTimeout)
			defer cancel()
			return errors.Join(server.Shutdown(drain), server.Close())
		})
	}
	return group.Wait()
}
