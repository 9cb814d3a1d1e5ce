"""The panel shows the manual with no network."""

import re
from urllib.parse import unquote, urldefrag, urljoin

from panel.rig import panel


def test_every_link_and_picture_of_the_manual_is_served_by_the_panel(tmp_path):
    with panel(tmp_path, language="ru") as (_, client):
        assert 'href="/manual/ru/tutorial.md"' in client.get("/").text
        pending, pages = [client.get("/manual").headers["location"]], {}
        while pending:
            path, anchor = urldefrag(pending.pop())
            if path not in pages:
                pages[path] = reply = client.get(path)
                assert reply.status == 200, path
                if path.endswith(".md"):
                    links = re.findall(r'(?:href|src)="(?!http)(.*?)"', reply.text.split("<article")[1])
                    pending += [urljoin(path, link) for link in links if not link.startswith("/")]
            assert not anchor or f'id="{unquote(anchor)}"' in pages[path].text, (path, anchor)
        assert {"/manual/ru/tutorial.md", "/manual/pictures/certificate.png", "/manual/api.md"} <= pages.keys()
        assert [client.get(f"/manual/{name}").status for name in ("../pyproject.toml", "__init__.py")] == [404, 404]
