package connect

import (
	"net"
	"net/http"
)

type health struct {
	Connected   bool         `json:"connectionEstablished"`
	MTLS        string       `json:"mtlsStatus"`
	Host        string       `json:"hostName"`
	Certificate *certificate `json:"clientCertificate,omitempty"`
}

type certificate struct {
	Subject string `json:"subject"`
	Issuer  string `json:"issuer"`
}

func healthOf(r *http.Request, mtls string) health {
	host, _, err := net.SplitHostPort(r.Host)
	if err != nil {
		host = r.Host
	}
	return health{Connected: true, MTLS: mtls, Host: host}
}

// Hello shows that the network lets the Hub through.
func Hello(w http.ResponseWriter, r *http.Request) {
	reply(w, http.StatusOK, healthOf(r, "not-checked"))
}

// HelloMTLS shows that the Hub's certificate is admitted.
func HelloMTLS(w http.ResponseWriter, r *http.Request) {
	reply(w, http.StatusOK, healthOf(r, "established"))
}

// EchoCert also names the certificate that arrived.
func EchoCert(w http.ResponseWriter, r *http.Request) {
	body, client := healthOf(r, "established"), r.TLS.PeerCertificates[0]
	body.Certificate = &certificate{client.Subject.String(), client.Issuer.String()}
	reply(w, http.StatusOK, body)
}
