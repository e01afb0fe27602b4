"""Reads a report as a browser would."""

from html.parser import HTMLParser


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.html, self.tags, self.tables, self._open = html, set(), [], None
        self.feed(html)

    def rows(self, heading):
        """The rows, as dicts, of all the tables that have a column with this heading."""
        return [dict(zip(head, row)) for head, *body in self.tables if heading in head for row in body]

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        if tag == "table":
            self.tables.append([])
        elif tag == "tr":
            self.tables[-1].append([])
        elif tag in ("th", "td"):
            self._open = self.tables[-1][-1]
            self._open.append("")

    def handle_endtag(self, tag):
        if tag in ("th", "td"):
            self._open = None

    def handle_data(self, data):
        if self._open is not None:
            self._open[-1] += data
