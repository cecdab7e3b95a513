FROM python:3.11-slim-bookworm AS build
COPY . /source
RUN python -m venv /opt/gaitlens && /opt/gaitlens/bin/pip install --no-cache-dir "/source[hospital]"

FROM python:3.11-slim-bookworm
# The fonts let the PDF print names in any common script.
RUN apt-get update \
    && apt-get install --yes --no-install-recommends fonts-noto-core fonts-noto-cjk \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --uid 10001 --create-home gaitlens \
    && install --directory --owner gaitlens --mode 700 /data /backups
COPY --from=build /opt/gaitlens /opt/gaitlens
ENV PATH=/opt/gaitlens/bin:$PATH GAITLENS_DATA_DIR=/data
USER 10001
VOLUME /data
EXPOSE 8000
# The empty ProxyHandler keeps the check off the http_proxy that Docker hands to containers behind a proxy.
HEALTHCHECK --interval=15s --timeout=10s --start-period=60s \
    CMD ["python", "-c", "import urllib.request as r; r.build_opener(r.ProxyHandler({})).open('http://127.0.0.1:8000/readyz')"]
CMD ["gaitlens", "serve", "--host", "0.0.0.0", "--port", "8000"]
