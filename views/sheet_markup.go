package views

import (
	"slices"
	"strings"

	"golang.org/x/net/html"
)

// Unicode's isolates do in plain text what bdi does: a name or a figure cannot reorder the sentence around it.
const (
	isolateLeftToRight = "\u2066"
	isolateAnyWay      = "\u2068"
	endIsolate         = "\u2069"
)

// textOf is the text of the nodes as one line. A value that stands alone needs no isolates.
func textOf(nodes ...*html.Node) string {
	var b strings.Builder
	for _, n := range nodes {
		writeText(&b, n)
	}
	text := strings.Join(strings.FieldsFunc(b.String(), func(r rune) bool { return r == ' ' || r == '\n' }), " ")
	inner := strings.TrimLeft(text, isolateLeftToRight+isolateAnyWay)
	if inner != text && strings.Index(inner, endIsolate) == len(inner)-len(endIsolate) {
		return strings.TrimSuffix(inner, endIsolate)
	}
	return text
}

func writeText(b *strings.Builder, n *html.Node) {
	var before, after string
	switch {
	case n.Type == html.TextNode:
		before = n.Data
	case isTag(n, "bdi") && attribute(n, "dir") == "ltr":
		before, after = isolateLeftToRight, endIsolate
	case isTag(n, "bdi"):
		before, after = isolateAnyWay, endIsolate
	case isTag(n, "small"):
		before = " · "
	}
	b.WriteString(before)
	for child := range n.ChildNodes() {
		writeText(b, child)
	}
	b.WriteString(after)
}

func isTag(n *html.Node, names ...string) bool {
	return n.Type == html.ElementNode && slices.Contains(names, n.Data)
}

func hasTag(n *html.Node, name string) bool {
	return slices.ContainsFunc(slices.Collect(n.ChildNodes()), func(child *html.Node) bool { return isTag(child, name) })
}

func hasClass(n *html.Node, names ...string) bool {
	return slices.ContainsFunc(strings.Fields(attribute(n, "class")), func(class string) bool { return slices.Contains(names, class) })
}

func attribute(n *html.Node, name string) string {
	for _, a := range n.Attr {
		if a.Key == name {
			return a.Val
		}
	}
	return ""
}
