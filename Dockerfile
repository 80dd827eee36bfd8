FROM node:24-bookworm-slim AS build
WORKDIR /app
COPY . .
# Otherwise onnxruntime-node downloads CUDA libraries.
ENV ONNXRUNTIME_NODE_INSTALL=skip
RUN npm ci && npm prune --omit=dev --ignore-scripts

FROM node:24-bookworm-slim
WORKDIR /app
COPY --from=build /app/package.json ./
COPY --from=build /app/node_modules node_modules
COPY --from=build /app/dist dist
COPY --from=build /app/sql sql
RUN ln -s /app/dist/src/cli/main.js /usr/local/bin/ctxbus && install -d -o node -g node /data /vault
# By number, so that Kubernetes can see that it is not root.
USER 1000:1000
ENV NODE_ENV=production CTXBUS_HOST=0.0.0.0 CTXBUS_DATA=/data CTXBUS_VAULT=/vault CTXBUS_MODEL_CACHE=/data/models
EXPOSE 7420
HEALTHCHECK --start-period=30s CMD ["node", "-e", "fetch('http://127.0.0.1:7420/readyz').then(({ ok }) => process.exit(ok ? 0 : 1))"]
ENTRYPOINT ["ctxbus"]
CMD ["serve"]
