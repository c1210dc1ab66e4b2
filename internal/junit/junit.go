// Package junit writes test results as the JUnit XML that CI servers read.
package junit

import (
	"cmp"
	"encoding/xml"
	"io"
	"iter"
)

// Outcome is how a case ended.
type Outcome int

// The outcomes. Errored is for a case that could not be run.
const (
	Passed Outcome = iota
	Failed
	Errored
	Skipped
)

// A Case is one test. Message is a line on its outcome, and Detail any more.
type Case struct {
	Name            string
	Outcome         Outcome
	Message, Detail string
}

type note struct {
	Message string `xml:"message,attr"`
	Detail  string `xml:",chardata"`
}

type testcase struct {
	Name    string `xml:"name,attr"`
	Class   string `xml:"classname,attr"`
	Failure *note  `xml:"failure"`
	Error   *note  `xml:"error"`
	Skipped *note  `xml:"skipped"`
	Output  string `xml:"system-out,omitempty"`
}

// stream encodes cases as they come.
type stream struct {
	class string
	cases iter.Seq[Case]
}

func (s stream) MarshalXML(enc *xml.Encoder, start xml.StartElement) error {
	for c := range s.cases {
		out, n := testcase{Name: c.Name, Class: s.class}, &note{c.Message, c.Detail}
		switch c.Outcome {
		case Passed:
			out.Output = c.Message
		case Failed:
			out.Failure = n
		case Errored:
			out.Error = n
		case Skipped:
			out.Skipped = n
		}
		if err := enc.EncodeElement(out, start); err != nil {
			return err
		}
	}
	return nil
}

// Write writes one suite. It goes through cases twice, first to count them, and keeps none in memory.
func Write(w io.Writer, suite string, cases iter.Seq[Case]) error {
	var count [Skipped + 1]int
	total := 0
	for c := range cases {
		count[c.Outcome]++
		total++
	}
	type testsuite struct {
		Name     string `xml:"name,attr"`
		Tests    int    `xml:"tests,attr"`
		Failures int    `xml:"failures,attr"`
		Errors   int    `xml:"errors,attr"`
		Skipped  int    `xml:"skipped,attr"`
		Cases    stream `xml:"testcase"`
	}
	type testsuites struct {
		Suite testsuite `xml:"testsuite"`
	}
	_, err := io.WriteString(w, xml.Header)
	enc := xml.NewEncoder(w)
	enc.Indent("", "  ")
	err = cmp.Or(err, enc.Encode(testsuites{testsuite{suite, total, count[Failed], count[Errored], count[Skipped], stream{suite, cases}}}))
	_, last := io.WriteString(w, "\n")
	return cmp.Or(err, last)
}
